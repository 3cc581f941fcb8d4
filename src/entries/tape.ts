import { reachEngine } from '../attach/reach.ts';

reachEngine()?.setUpTape();
