import { reachEngine } from '../attach/reach.ts';

reachEngine()?.setUpMocha();
