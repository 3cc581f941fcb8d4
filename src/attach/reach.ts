/** How a public entry point, which may be running inside a runner's sandbox, reaches the engine outside it. */
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import type { Kind } from '../core/finding.ts';
import type { Engine } from './engine.ts';
import { loadEngine } from './load-engine.ts';

function findEngine(): Engine {
  return loadEngine(runInThisContext('globalThis') as typeof globalThis, '__vitest_worker__' in globalThis);
}

export function connectEngine(): Engine {
  const engine = findEngine();
  engine.connect();
  return engine;
}

export function reachEngine(only?: Kind[]): Engine {
  const engine = findEngine();
  engine.start(only);
  return engine;
}

export function setUpJest(only?: Kind[]): Engine {
  const engine = reachEngine(only);
  // In an ES module there is no `require`, and Jest's own `createRequire` gives one of the sandbox.
  engine.setUpJest(() => createRequire(import.meta.url)('node:path'));
  return engine;
}

export function setUpVitest(only?: Kind[]): Engine {
  const engine = reachEngine(only);
  engine.setUpVitest(globalThis, (url) => import(/* @vite-ignore */ url));
  return engine;
}
