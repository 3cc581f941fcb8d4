import { setUpVitest } from '../attach/reach.ts';

setUpVitest();
