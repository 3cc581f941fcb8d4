import { setUpJest } from '../attach/reach.ts';

setUpJest();
