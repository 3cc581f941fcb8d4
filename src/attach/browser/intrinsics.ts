/** What the build gives a page's bundle in place of these globals. */
import { copyIntrinsics } from '../../core/intercept/intrinsics.ts';

export const { Array, Date, JSON, Map, Math, Number, Object, Reflect, Set, String, Symbol, WeakMap, WeakSet } =
  copyIntrinsics(globalThis);
