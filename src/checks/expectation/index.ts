/** Messages and errors that a test has declared, and the `expectation` check, which reports those that never came. */
import { errorAt } from '../../core/findings/failure.ts';
import { report } from '../../core/findings/ledger.ts';
import { HostPromise } from '../../core/intercept/built-ins.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { coveringOwners, outside } from '../../core/lifecycle/context.ts';
import { type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { matches } from '../../core/pattern.ts';

interface Declaration {
  /** A console method, or "uncaught". */
  channel: string;
  pattern: string | RegExp | undefined;
  origin: Origin;
  isMet: boolean;
  /** The test was told by a rejection, and may have handled that. */
  hasTimedOut: boolean;
  meet(value: unknown): void;
}

const declarationsOf = perOwner<Declaration[]>(() => []);

function neverCame({ channel, pattern }: Pick<Declaration, 'channel' | 'pattern'>): string {
  const what = channel === 'uncaught' ? 'An uncaught error' : `A console.${channel} message`;
  const matching =
    pattern === undefined ? '' : ` matching ${typeof pattern === 'string' ? JSON.stringify(pattern) : pattern}`;
  return `${what}${matching} was expected and never came`;
}

export interface Declared<Value> {
  promise: Promise<Value>;
  meet(value: Value): void;
}

/** The promise's time limit starts when it is awaited, so that one which is not awaited can never reject. */
export function declare<Value>(
  owner: Owner,
  expected: Pick<Declaration, 'channel' | 'pattern' | 'origin'>,
  timeoutMs: number,
): Declared<Value> {
  let arrived: { value: Value } | undefined;
  let notify: ((value: Value) => void) | undefined;
  const declaration: Declaration = {
    ...expected,
    isMet: false,
    hasTimedOut: false,
    meet(value) {
      declaration.isMet = true;
      arrived ??= { value: value as Value };
      notify?.(arrived.value);
    },
  };
  declarationsOf(owner).push(declaration);

  let waiting: Promise<Value> | undefined;
  const wait = (): Promise<Value> =>
    (waiting ??= outside(
      () =>
        new HostPromise((resolve, reject) => {
          if (arrived) return resolve(arrived.value);
          const cancel = session.platform.defer(() => {
            declaration.hasTimedOut = true;
            reject(errorAt(`${neverCame(expected)} within ${timeoutMs} ms`, expected.origin));
          }, timeoutMs);
          notify = (value) => (cancel(), resolve(value));
        }),
    ));
  const promise: Promise<Value> = {
    then: (onValue, onError) => wait().then(onValue, onError),
    catch: (onError) => wait().catch(onError),
    finally: (onSettled) => wait().finally(onSettled),
    [Symbol.toStringTag]: 'Promise',
  };
  return { promise, meet: declaration.meet };
}

/** Offers a message or an error to the declarations that cover its owner. True if one takes it. */
export function offer(owner: Owner, channel: string, texts: string[], value: unknown): boolean {
  const fitting = coveringOwners(owner)
    .flatMap(declarationsOf)
    .filter(
      ({ channel: declared, pattern = '' }) => declared === channel && texts.some((text) => matches(pattern, text)),
    );
  // A declaration covers repeats of its message, but each declaration needs one of its own.
  const taker = fitting.find(({ isMet }) => !isMet) ?? (channel === 'uncaught' ? undefined : fitting[0]);
  taker?.meet(value);
  return taker !== undefined;
}

export const expectationCheck: Check = {
  kinds: ['expectation'],
  judge(owner) {
    for (const declaration of declarationsOf(owner)) {
      if (declaration.isMet) continue;
      const message = neverCame(declaration);
      const { entry } = report({ kind: 'expectation', owner, message, frames: () => traceOf(declaration.origin) });
      if (entry) entry.runnerHasIt = declaration.hasTimedOut;
    }
  },
};
