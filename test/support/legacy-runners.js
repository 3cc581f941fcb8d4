// The old releases in test/packages/legacy, each described as its successor is.
import { versionsOf } from './more-runners.js';
import { jest29, mocha11, vitest3 } from './runners.js';

export const FIRST = 'legacy';
export const SECOND = 'legacy/node_modules/second';
export const THIRD = 'legacy/node_modules/third';

const like = (runner, name, packages, changes) => ({ ...runner, name, packages, ...changes });

/** Mocha 8's JSON reporter cannot write to a file. */
const reporting = [`--reporter=${import.meta.dirname}/mocha-reporter.cjs`];

export const jest27 = like(jest29, 'Jest 27', FIRST);
export const jest28 = like(jest29, 'Jest 28', SECOND);
export const vitest1 = like(vitest3, 'Vitest 1', FIRST);
export const vitest2 = like(vitest3, 'Vitest 2', SECOND);
export const mocha8 = like(mocha11, 'Mocha 8', FIRST, { reporting });
export const mocha9 = like(mocha11, 'Mocha 9', SECOND);
export const mocha10 = like(mocha11, 'Mocha 10', THIRD);
export const jasmine4 = like(versionsOf('jasmine').at(-1), 'Jasmine 4', FIRST);
export const ava5 = like(versionsOf('ava').at(-1), 'AVA 5', FIRST);
