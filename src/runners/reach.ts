/** How a public entry point, which may be running inside a runner's sandbox, reaches the engine outside it. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import type { Kind } from '../core/finding.ts';
import { ENGINE_KEY } from '../core/handover.ts';
import type { Engine } from './engine.ts';

function findEngine(): Engine {
  const real = runInThisContext('globalThis') as typeof globalThis;
  // The command may be another installation than the project's, and its engine is the one that is listening.
  const running = (Reflect.get(real, ENGINE_KEY) as (() => Engine) | undefined)?.();
  const load = real.process.getBuiltinModule('node:module').createRequire(join(import.meta.dirname, '/'));
  return running ?? (load('./engine.cjs') as { engine: Engine }).engine;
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
