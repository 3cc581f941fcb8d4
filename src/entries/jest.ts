import { setUpJest } from '../runners/reach.ts';

setUpJest();
