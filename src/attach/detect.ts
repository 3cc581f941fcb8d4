/** Tells from a process's arguments and environment what it is. The preload runs this in every process of a run. */
import { readFileSync, statSync } from 'node:fs';

const MAX_SCRIPT_BYTES = 2 ** 21;

/** The modules by whose loading a runner shows itself. */
export const JEST_RUNTIME = /[\\/]jest-runtime[\\/]build[\\/]index\.js$/;
export const MOCHA = /[\\/]mocha[\\/]lib[\\/]mocha\.c?js$/;
export const TAPE = /[\\/]tape[\\/]lib[\\/]results\.js$/;
export const JASMINE = /[\\/]jasmine[\\/]lib[\\/]loader\.js$/;
export const JASMINE_WORKER = /[\\/]jasmine[\\/]lib[\\/]parallel_worker\.js$/;
export const QUNIT = /[\\/]qunit[\\/]qunit[\\/]qunit\.js$/;

function runsFilesInProcess(): boolean {
  return /test-isolation[= ]none/.test(process.execArgv.join(' '));
}

/** The process that `node --test` starts its files from. */
export function isNodeTestParent(): boolean {
  return process.execArgv.includes('--test') && !runsFilesInProcess() && !process.env['NODE_TEST_CONTEXT'];
}

/** The one test file that a process of node:test runs, unless it runs them all. */
export function testScript(): string | undefined {
  return runsFilesInProcess() ? undefined : process.argv[1];
}

export function isNodeTestProcess(): boolean {
  if (process.env['NODE_TEST_CONTEXT'] || runsFilesInProcess()) return true;
  const [, script] = process.argv;
  if (!script || isNodeTestParent() || script.includes('node_modules')) return false;
  // Plain `node file.test.js` is marked by nothing but its own imports.
  try {
    return statSync(script).size <= MAX_SCRIPT_BYTES && /['"]node:test['"]/.test(readFileSync(script, 'utf8'));
  } catch {
    return false;
  }
}

export function mayBeVitestWorker(): boolean {
  return process.env['VITEST'] === 'true';
}

export function isMainThread(): boolean {
  // Loading worker_threads to ask would cost each process a millisecond.
  return typeof process.abort === 'function' && !(process.abort as { disabled?: boolean }).disabled;
}

/** In an AVA worker, a path from which AVA can be resolved. */
export function avaWorkerPath(): string | undefined {
  const [, script = ''] = process.argv;
  if (isMainThread()) return /[\\/]ava[\\/]lib[\\/]worker[\\/]base\.js$/.test(script) ? script : undefined;
  // A thread is told its script only after the preload.
  const { options } = Object(process.getBuiltinModule('node:worker_threads').workerData) as { options?: object };
  const isAva = typeof options === 'object' && options && 'failWithoutAssertions' in options && 'file' in options;
  return isAva ? String(options.file) : undefined;
}

/** Bun has no other sign that it was started as `bun test` than that it takes a hook. */
export function isBunTest(load: (id: string) => unknown): boolean {
  try {
    (load('bun:test') as { beforeAll(fn: () => void): void }).beforeAll(() => {});
    return true;
  } catch {
    return false;
  }
}
