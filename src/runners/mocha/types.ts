/** The parts of Mocha that the adapter uses. */
import type { EventEmitter } from 'node:events';

export interface Runnable {
  type: 'test' | 'hook';
  title: string;
  parent: Suite;
  file?: string;
  ctx?: object;
  err?: unknown;
  currentRetry(): number;
}

export interface Suite {
  title: string;
  root: boolean;
  parent: Suite;
  file?: string;
  ctx: object;
  tests: Runnable[];
  suites: Suite[];
  getHooks(name: string): Runnable[];
}

export interface Runner extends EventEmitter {
  suite: Suite;
  test?: Runnable;
  currentRunnable?: Runnable;
  checkLeaks?: boolean;
  fail(runnable: Runnable, error: unknown, force?: boolean): void;
}

export interface Mocha {
  Runner: { prototype: object };
  Runnable: { prototype: object };
  Suite: { prototype: object };
  Hook: new (title: string, fn: () => void) => Runnable;
}
