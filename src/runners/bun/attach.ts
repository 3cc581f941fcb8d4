/** Bun's test runner, from a preload. It has no events, so the functions of bun:test are wrapped. */
import { createRequire } from 'node:module';
import { bunGlobal } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, isFirstTime } from '../../core/intercept/patch.ts';
import { attachTo, need, refuse } from '../shared/versions.ts';
import { declareSuite, declareTest, wrapHook } from './callbacks.ts';
import { wrapDeclarer } from './declarers.ts';
import { watchBunMocks } from './mocks.ts';
import { OWN_TIMEOUT_MS, Run } from './run.ts';
import type { Api, Bun, Hook } from './types.ts';

const TEST_FILE = /[._](test|spec)\.[cm]?[jt]sx?$/;

function addOwnHooks(run: Run): void {
  const { api, attempts } = run;
  api.beforeEach(() => {
    run.finishers = 0;
    return attempts.enter();
  }, OWN_TIMEOUT_MS);
  api.afterEach(() => {
    if (run.finishers > 0) return undefined;
    try {
      // An `onTestFinished` callback runs after the afterEach hooks of other preloads.
      return run.withoutContext(api.onTestFinished as Hook, () => attempts.leave(), OWN_TIMEOUT_MS);
    } catch {
      // It throws in a concurrent test.
      return attempts.leave();
    }
  }, OWN_TIMEOUT_MS);
  api.afterAll(() => run.finish());
}

export function attachBun(): void {
  const exports =
    process.versions['bun'] && (createRequire(import.meta.url)('bun:test') as Record<string, AnyFunction>);
  if (!exports) return refuse('loose-ends/bun must be loaded by Bun, as in `bun test --preload loose-ends/bun`.');
  if (!isFirstTime(globalThis, 'attaching to Bun')) return;
  const bun = bunGlobal as Bun;
  if (!bun.semver.satisfies(bun.version.replace(/-.*/, ''), '>=1.3'))
    return refuse(`Bun ${bun.version} is not supported: Bun 1.3 or later is needed.`);
  attachTo({ runner: 'Bun', version: bun.version, oldest: 1, newest: 1 }, () => follow(bun, exports));
}

function follow(bun: Bun, exports: Record<string, AnyFunction>): void {
  need('bun:test', exports, ['test', 'describe', 'beforeEach', 'afterEach', 'afterAll', 'mock']);
  need('Bun', bun, ['plugin']);
  const run = new Run(bun, { ...exports } as unknown as Api);
  addOwnHooks(run);

  const wrapped: Record<string, AnyFunction> = {};
  for (const [name, value] of Object.entries(exports)) {
    if (name === 'test' || name === 'it') wrapped[name] = wrapDeclarer(value, (...args) => declareTest(run, ...args));
    else if (name === 'describe') wrapped[name] = wrapDeclarer(value, (...args) => declareSuite(run, ...args));
    else if (/^((before|after)(All|Each)|onTestFinished)$/.test(name)) wrapped[name] = wrapHook(run, name, value);
  }
  // `require` gets the changed exports. `import` and the globals get the mocked module.
  Object.assign(exports, wrapped);
  const { module: mockModule } = run.api.mock;
  watchBunMocks(exports, () => run.file);
  mockModule('bun:test', () => ({ ...exports }));
  bun.plugin({
    name: 'loose-ends',
    // The only sign that a file is about to load.
    setup: (build) => void build.onResolve({ filter: TEST_FILE }, () => void run.currentFile()),
  });
}
