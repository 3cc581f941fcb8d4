import { type Orders, titlesKey } from '../../protocol.ts';
import type { Driver } from './driver.ts';

interface Test {
  title: string;
  err?: unknown;
  timeout(ms?: number): number;
  clone(): Test;
}

interface Suite {
  title: string;
  tests: Test[];
  suites: Suite[];
}

function arrange(suite: Suite, orders: Orders, titles: string[] = []): void {
  suite.tests = suite.tests.flatMap((test) => {
    const count = orders.repeats?.[titlesKey([...titles, test.title])] ?? 1;
    return [test, ...Array.from({ length: count - 1 }, () => test.clone())];
  });
  for (const inner of suite.suites) arrange(inner, orders, [...titles, inner.title]);
  if (orders.isReversed) for (const list of [suite.tests, suite.suites]) list.reverse();
}

export const mocha: Driver<Suite, Test> = {
  arrange: (root, orders) => arrange(root, orders),
  begin(test, _, { patienceMs }) {
    const hasNone = test.timeout() === 0;
    if (hasNone && patienceMs) test.timeout(patienceMs);
    return { error: () => test.err, limit: () => (hasNone ? undefined : test.timeout() || undefined) };
  },
};
