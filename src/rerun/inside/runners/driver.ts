import type { Owner } from '../../../core/lifecycle/owner.ts';
import type { Orders } from '../../protocol.ts';

/** What a runner knows of one attempt of a test. Ask when the attempt is over. */
export interface Attempt {
  error(): unknown;
  /** Its time limit in milliseconds, if it has one. */
  limit(): number | undefined;
}

/** What a rerun needs of a runner, beyond its adapter. `Tree` and `Test` are the runner's own objects. */
export interface Driver<Tree = never, Test = never> {
  /** Reverses and repeats tests, before any of them runs. */
  arrange(tree: Tree, orders: Orders): void;
  /** An attempt is about to begin. No snapshot may be saved from here on. */
  begin(test: Test, owner: Owner, orders: Orders): Attempt;
}
