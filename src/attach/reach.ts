/** How a public entry point, which may be running inside a runner's sandbox, reaches the engine outside it. */
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import type { Kind } from '../core/findings/finding.ts';
import type { Engine } from './engine/index.ts';
import { harmlessly } from './preload/harmlessly.ts';
import { loadEngine } from './preload/load-engine.ts';
import { announceRefusal, printRefusal, refusalLine } from './preload/refusal.ts';
import { findRunFolder } from './preload/run-folder.ts';
import { runtimeProblem, sandboxProblem } from './preload/unsupported.ts';

/** What the drop-in for jest-fail-on-console asks of the engine. */
type ConsoleEngine = Pick<Engine, 'setConsolePolicy'>;

const UNWATCHED: ConsoleEngine = { setConsolePolicy() {} };
const REFUSED = Symbol.for('loose-ends.refused');

const realGlobal = (): typeof globalThis => runInThisContext('globalThis') as typeof globalThis;

/** False, after one line for each process, where the engine cannot load. */
export function canWatch(): boolean {
  const inSandbox = sandboxProblem();
  const global = inSandbox ? globalThis : realGlobal();
  const problem = inSandbox ?? runtimeProblem(global);
  if (!problem) return true;
  if (!(REFUSED in global)) {
    // workerd has no standard streams.
    if (inSandbox) console.error(refusalLine(problem));
    else refuseHere(problem);
  }
  Reflect.defineProperty(global, REFUSED, { value: true });
  return false;
}

/** Says that the tests of this process cannot be watched, without loading the engine. */
export function refuseHere(problem: string): void {
  const folder = harmlessly(findRunFolder);
  if (folder) announceRefusal(problem, folder);
  else printRefusal(problem);
}

function findEngine(): Engine {
  return loadEngine(realGlobal());
}

export function connectEngine(): Engine {
  const engine = findEngine();
  engine.connect();
  return engine;
}

export function reachEngine(only?: Kind[]): Engine | undefined {
  if (!canWatch()) return undefined;
  const engine = findEngine();
  engine.start(only);
  return engine;
}

export function setUpJest(only?: Kind[]): ConsoleEngine {
  const engine = reachEngine(only);
  // In an ES module there is no `require`, and Jest's own `createRequire` gives one of the sandbox.
  engine?.setUpJest(() => createRequire(import.meta.url)('node:path'));
  return engine ?? UNWATCHED;
}

export function setUpVitest(only?: Kind[]): ConsoleEngine {
  const engine = reachEngine(only);
  engine?.setUpVitest(globalThis, (url) => import(/* @vite-ignore */ url));
  return engine ?? UNWATCHED;
}
