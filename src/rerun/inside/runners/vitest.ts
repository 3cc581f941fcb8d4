import { peek } from '../../../core/intercept/peek.ts';
import { type Orders, titlesKey } from '../../protocol.ts';
import type { Driver } from './driver.ts';

interface Task {
  name: string;
  tasks?: Task[];
  repeats?: number;
  timeout?: number;
  result?: { errors?: unknown[] };
}

interface Config {
  testTimeout?: number;
  snapshotOptions?: { updateSnapshot: string; snapshotEnvironment?: object };
}

const configOf = (global: object): Config | undefined => peek(peek(global, '__vitest_worker__'), 'config');

function arrange({ tasks = [] }: Task, orders: Orders, titles: string[] = []): void {
  for (const task of tasks) {
    const path = task.name ? [...titles, task.name] : titles;
    const count = orders.repeats?.[titlesKey(path)];
    if (task.tasks) arrange(task, orders, path);
    else if (count) task.repeats = count - 1;
  }
  if (orders.isReversed) tasks.reverse();
}

/** Inline and file snapshots are saved through the same methods. */
export function keepVitestSnapshots(global: object): void {
  const options = configOf(global)?.snapshotOptions;
  if (!options) return;
  if (options.updateSnapshot === 'all') options.updateSnapshot = 'new';
  for (const method of ['saveSnapshotFile', 'removeSnapshotFile', 'prepareDirectory'])
    Reflect.set(options.snapshotEnvironment ?? {}, method, () => Promise.resolve());
}

export const vitest: Driver<Task, Task> = {
  arrange: (file, orders) => arrange(file, orders),
  begin(test, { realm: { global } }) {
    keepVitestSnapshots(global);
    // The errors of a test's attempts share a list.
    const earlier = test.result?.errors?.length ?? 0;
    return {
      error: () => test.result?.errors?.[earlier],
      limit: () => test.timeout ?? configOf(global)?.testTimeout,
    };
  },
};
