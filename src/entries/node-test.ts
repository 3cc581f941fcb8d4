import { reachEngine } from '../attach/reach.ts';

reachEngine()?.setUpNodeTest();
