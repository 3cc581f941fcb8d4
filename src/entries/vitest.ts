import { setUpVitest } from '../runners/reach.ts';

setUpVitest();
