/** The parts of Bun that the adapter uses. */
import type { AnyFunction } from '../../core/intercept/patch.ts';

export type Hook = (fn: () => unknown, timeoutMs?: number) => void;

export interface Api extends Record<'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach', Hook> {
  onTestFinished?: Hook;
  mock: { module(name: string, factory: () => object): void };
}

export interface Bun {
  /** The test file that is running. */
  main: string;
  resolveSync(specifier: string, folder: string): string;
  version: string;
  semver: { satisfies(version: string, range: string): boolean };
  plugin(plugin: { name: string; setup(build: { onResolve: AnyFunction }): void }): void;
}
