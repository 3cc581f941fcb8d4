import { reachEngine } from '../attach/reach.ts';

reachEngine()?.setUpAva();
