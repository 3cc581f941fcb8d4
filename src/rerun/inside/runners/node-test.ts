import { setImmediate } from 'node:timers';
import { replaceMethod } from '../../../core/intercept/patch.ts';
import { titlesKey } from '../../protocol.ts';
import type { Driver } from './driver.ts';

interface Test {
  name: string;
  parent: Test | null;
  hookType?: string;
  timeout: number | null;
  error: { cause?: unknown } | null;
  start(): Promise<void>;
}

const titlesOf = ({ name, parent }: Test): string[] => (parent ? [...titlesOf(parent), name] : []);
const isOfClass = (test: Test | null, name: string): boolean => test?.constructor.name === name;
/** A subtest is declared by its parent's body, which decides when it runs. */
const isDeclared = ({ parent }: Test): boolean => parent?.parent === null || isOfClass(parent, 'Suite');

function repeat(prototype: object, repeats: Record<string, number>): void {
  const copiesOf = new WeakMap<Test, Test[]>();
  replaceMethod(prototype, 'createSubtest', (original) => {
    return function (this: Test, ...args: unknown[]): Test {
      const create = (): Test => Reflect.apply(original, this, args) as Test;
      const test = create();
      const count = isDeclared(test) && isOfClass(test, 'Test') ? repeats[titlesKey(titlesOf(test))] : undefined;
      const copies = Array.from({ length: (count ?? 1) - 1 }, create);
      // A suite starts all of its tests by itself.
      if (!this.parent) copiesOf.set(test, copies);
      return test;
    };
  });
  replaceMethod(prototype, 'start', (original) => {
    return function (this: Test): unknown {
      const starts = [this, ...(copiesOf.get(this) ?? [])].map((test): unknown => Reflect.apply(original, test, []));
      return starts.length > 1 ? Promise.all(starts).then(() => {}) : starts[0];
    };
  });
}

/** Tests queue in the order that they are started, and siblings are started in one turn of the event loop. */
function reverse(prototype: object): void {
  const waiting: (() => void)[] = [];
  replaceMethod(prototype, 'start', (original) => {
    return function (this: Test): unknown {
      if (!isDeclared(this) || isOfClass(this, 'FileTest')) return Reflect.apply(original, this, []);
      return new Promise((resolve) => {
        if (waiting.unshift(() => resolve(Reflect.apply(original, this, []))) > 1) return;
        setImmediate(() => waiting.splice(0).forEach((start) => start()));
      });
    };
  });
}

/** Its tree is the prototype of `Test`, since tests start as they are declared. */
export const nodeTest: Driver<object, Test> = {
  arrange(prototype, { repeats, isReversed }) {
    if (repeats) repeat(prototype, repeats);
    if (isReversed) reverse(prototype);
  },
  begin(test, _, { patienceMs }) {
    const limit = Number.isFinite(test.timeout) ? (test.timeout as number) : undefined;
    if (limit === undefined && patienceMs) test.timeout = patienceMs;
    return { error: () => test.error?.cause ?? test.error, limit: () => limit };
  },
};
