import { reachEngine } from '../runners/reach.ts';

reachEngine().setUpAva();
