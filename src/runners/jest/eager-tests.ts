/** Jest 27 calls the body of a concurrent test as it is declared, and later runs a test that only awaits the result. */
import { isPromise, whenOver } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, interceptCalls, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { beginTest, endBody, endTest } from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { callEvenIfEnded } from '../shared/late-calls.ts';

/** Jest's default time limit for a test. */
const SKIPPED_WAIT_MS = 5000;

interface Eager {
  /** Begins the attempt, unless that has been done. */
  attempt(): Owner;
  isTaken?: true;
  /** Settles when the body has. */
  over: Promise<void>;
}

/** The owner of the `describe` block that is being declared, and circus's list of what it has so far. */
type Declaring = () => { parent: Owner; siblings: object[] };

export class EagerTests {
  readonly #tests = new WeakMap<object, Eager>();
  readonly #global: object;
  readonly #declaring: Declaring;

  constructor(global: object, declaring: Declaring) {
    this.#global = global;
    this.#declaring = declaring;
  }

  /** Does nothing until circus has defined its globals. */
  wrap(): void {
    const test = Object(peek(this.#global, 'test')) as { concurrent?: object };
    const follow = (original: AnyFunction): AnyFunction => {
      return (title: unknown, fn: unknown, ...rest: unknown[]): unknown =>
        typeof fn === 'function'
          ? this.#declare(String(title), fn as AnyFunction, (body) => original(title, body, ...rest))
          : original(title, fn, ...rest);
    };
    patch(test.concurrent ?? {}, 'only', follow);
    patch(test, 'concurrent', follow);
  }

  has(test: object): boolean {
    return this.#tests.has(test);
  }

  /** The first attempt of such a test. A retry does not call the body again. */
  take(test: object): Owner | undefined {
    const eager = this.#tests.get(test);
    if (!eager || eager.isTaken) return undefined;
    eager.isTaken = true;
    return eager.attempt();
  }

  /** The body runs even if the test is then skipped, and what it is waiting for is no leftover. */
  async endSkipped(test: object): Promise<void> {
    const [eager, attempt] = [this.#tests.get(test), this.take(test)];
    if (!eager || !attempt) return;
    await outside(
      () =>
        new Promise<void>((resolve) => {
          const cancel = session.platform.defer(resolve, SKIPPED_WAIT_MS);
          void eager.over.then(cancel).then(resolve);
        }),
    );
    await endTest(attempt, () => false, { isReported: true });
  }

  #declare(title: string, fn: AnyFunction, declare: (body: AnyFunction) => unknown): unknown {
    const { parent, siblings } = this.#declaring();
    let owner: Owner | undefined;
    const attempt = (): Owner => (owner ??= beginTest(parent, title));
    let finish = (): void => {};
    const over = outside(() => new Promise<void>((resolve) => (finish = resolve)).then(() => endBody(attempt())));
    const count = siblings.length;
    const result = declare(
      interceptCalls(fn, (call) => {
        let returned: unknown;
        try {
          return (returned = callEvenIfEnded(attempt(), 'body', call));
        } finally {
          if (isPromise(returned)) outside(() => whenOver(returned as Promise<unknown>, finish));
          else finish();
        }
      }),
    );
    const test = siblings[count];
    if (test) this.#tests.set(test, { attempt, over });
    return result;
  }
}
