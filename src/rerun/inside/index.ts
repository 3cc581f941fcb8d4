/** A bundle that the engine loads only in a rerun. It carries out the command's orders, and says why tests failed. */
import { setTimeout } from 'node:timers';
import { KINDS } from '../../core/findings/finding.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import type { RerunHooks } from '../../core/lifecycle/selection.ts';
import type { FailureNote, Orders } from '../protocol.ts';
import type { Engine } from './engine.ts';
import { describeFailure } from './failure.ts';
import type { Attempt, Driver } from './runners/driver.ts';
import { jest } from './runners/jest.ts';
import { mocha } from './runners/mocha.ts';
import { nodeTest } from './runners/node-test.ts';
import { keepVitestSnapshots, vitest } from './runners/vitest.ts';

const DRIVERS: Record<string, Driver | undefined> = { Jest: jest, Vitest: vitest, Mocha: mocha, 'node:test': nodeTest };
/** How long a process may outlive its last file, once a test has failed before it could clean up. */
const LINGER_MS = 1000;

export interface Rerun {
  hooks: RerunHooks;
  checks: Check[];
  attemptOf(test: Owner): Attempt | undefined;
}

export function startRerun(engine: Engine): Rerun {
  const { session, outside } = engine;
  const orders = session.settings.rerun as Orders;
  const attempts = new WeakMap<Owner, Attempt>();
  const { exit } = process;
  let hasFailure = false;

  const check: Check = {
    kinds: [...KINDS],
    openFile: ({ realm }) => keepVitestSnapshots(realm.global),
    judge(owner) {
      if (!owner.hasFailed) return;
      hasFailure = true;
      const failure = describeFailure(attempts.get(owner)?.error(), engine);
      const note: FailureNote = { about: 'failure', test: owner.name, failure };
      session.sink({ type: 'note', note });
    },
    closeFile({ realm }) {
      if (!hasFailure || !['Mocha', 'node:test'].includes(realm.runner)) return;
      outside(() => setTimeout(() => session.openFiles.size === 0 && exit(1), LINGER_MS).unref());
    },
  };
  const hooks: RerunHooks = {
    arrange: (runner, tree) => DRIVERS[runner]?.arrange(tree as never, orders),
    begin(owner, test) {
      const attempt = DRIVERS[owner.realm.runner]?.begin(test as never, owner, orders);
      if (attempt) attempts.set(owner, attempt);
    },
  };
  return { hooks, checks: [check], attemptOf: (test) => attempts.get(test) };
}
