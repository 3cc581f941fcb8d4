/** Node's timers as work. Nothing is wrapped unless a timer turns out to be a leftover. */
import { clearImmediate, clearTimeout, setTimeout } from 'node:timers';
import { isNativeFunction } from '../../core/intercept/built-ins.ts';
import { peek } from '../../core/intercept/peek.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isWindowInterval, runWatched } from '../../core/lifecycle/work.ts';

type Callback = (...args: unknown[]) => unknown;

export interface NodeTimeout extends NodeJS.Timeout {
  _destroyed: boolean;
  _repeat: number | null;
  /** The delay, or -1 once cleared. */
  _idleTimeout: number;
  /** When it was last armed, on the event loop's clock. */
  _idleStart: number;
  _onTimeout: Callback;
}

export interface NodeImmediate extends NodeJS.Immediate {
  _destroyed: boolean;
}

let loopClockOffset = 0;

export function calibrateLoopClock(): void {
  const probe = setTimeout(() => {}, 1) as NodeTimeout;
  loopClockOffset = session.platform.now() - probe._idleStart;
  clearTimeout(probe);
}

export class TimeoutWork implements Work {
  readonly type: 'timeout' | 'interval';
  readonly owner: Owner;
  readonly origin: Origin | undefined;
  readonly start = session.platform.now();
  readonly delay: number;
  readonly #timer: NodeTimeout;
  readonly #callback: Callback;

  constructor(timer: NodeTimeout, owner: Owner, origin: Origin | undefined) {
    this.type = timer._repeat ? 'interval' : 'timeout';
    this.owner = owner;
    this.origin = origin;
    this.delay = timer._idleTimeout;
    this.#timer = timer;
    this.#callback = timer._onTimeout;
  }

  describe(): string {
    return `${this.type === 'interval' || isWindowInterval(this) ? 'setInterval' : 'setTimeout'} of ${Math.round(this.delay)} ms`;
  }

  isAlive(): boolean {
    return !this.#timer._destroyed;
  }

  isPending(): boolean {
    return !this.#timer._destroyed && this.#timer.hasRef();
  }

  waited(): number {
    const timer = this.#timer;
    if (this.type === 'timeout') return timer._destroyed && timer._idleTimeout !== -1 ? this.delay : 0;
    const sinceStart = timer._idleStart + loopClockOffset - this.start;
    return sinceStart >= this.delay / 2 ? sinceStart : 0;
  }

  hasBuiltInCallback(): boolean {
    // A bound function has no source either, but it has a name.
    return peek(this.#callback, 'name') === '' && isNativeFunction(this.#callback);
  }

  watch(listener: () => unknown): void {
    const callback = this.#timer._onTimeout;
    if (this.#timer._destroyed) return;
    this.#timer._onTimeout = function (this: unknown, ...args) {
      return runWatched([listener], () => Reflect.apply(callback, this, args));
    };
  }

  /** `clearTimeout` begins by taking the callback away. */
  watchClearing(listener: () => void): void {
    let callback: Callback | null = this.#timer._onTimeout;
    Reflect.defineProperty(this.#timer, '_onTimeout', {
      get: () => callback,
      set(given: Callback | null) {
        if (callback && !given) listener();
        callback = given;
      },
    });
  }

  release(): void {
    this.#timer.unref();
  }

  cancel(): void {
    clearTimeout(this.#timer);
  }
}

export class ImmediateWork implements Work {
  readonly type = 'immediate';
  readonly owner: Owner;
  readonly origin: Origin | undefined;
  readonly start = 0;
  readonly #immediate: NodeImmediate;

  constructor(immediate: NodeImmediate, owner: Owner, origin: Origin | undefined) {
    this.owner = owner;
    this.origin = origin;
    this.#immediate = immediate;
  }

  describe(): string {
    return 'setImmediate';
  }

  isAlive(): boolean {
    return !this.#immediate._destroyed;
  }

  isPending(): boolean {
    return !this.#immediate._destroyed && this.#immediate.hasRef();
  }

  release(): void {
    this.#immediate.unref();
  }

  cancel(): void {
    clearImmediate(this.#immediate);
  }
}
