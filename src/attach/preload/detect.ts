/** Tells from a process's arguments and environment what it is. The preload runs this in every process of a run. */
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';

const MAX_SCRIPT_BYTES = 2 ** 21;

/** A runner is detected when `require` loads one of these modules. */
export const JEST_RUNTIME = /[\\/]jest-runtime[\\/]build[\\/]index\.js$/;
export const JEST_CORE = /[\\/]@jest[\\/]core[\\/]build[\\/](?:index|jest)\.js$/;
export const JEST_TRANSFORM = /[\\/]@jest[\\/]transform[\\/]build[\\/]index\.js$/;
export const PLAYWRIGHT = /[\\/]playwright[\\/]lib[\\/]index\.js$/;
export const MOCHA = /[\\/]mocha[\\/]lib[\\/]mocha\.c?js$/;
export const TAPE = /[\\/]tape[\\/]lib[\\/]results\.js$/;
export const JASMINE = /[\\/]jasmine[\\/]lib[\\/]loader\.js$/;
export const JASMINE_WORKER = /[\\/]jasmine[\\/]lib[\\/]parallel_worker\.js$/;
export const KARMA_CONFIG = /[\\/]karma[\\/]lib[\\/]config\.js$/;
export const TESTEM_SERVER = /[\\/]testem[\\/]lib[\\/]server[\\/]index\.js$/;
export const EMBER_BABEL = /[\\/]ember-cli-babel[\\/]index\.js$/;
export const QUNIT = /[\\/]qunit[\\/]qunit[\\/]qunit\.js$/;

const NO_ISOLATION = /test-isolation["\s=:]+none/;

/** The text of the file that --experimental-config-file or --experimental-default-config-file names. */
function nodeConfig(): string {
  const { execArgv } = process;
  const index = execArgv.map((flag) => /^--experimental-(default-)?config-file(=|$)/.test(flag)).lastIndexOf(true);
  if (index === -1) return '';
  const [flag = '', next = '-'] = execArgv.slice(index);
  const isNamedNext = flag === '--experimental-config-file' && !next.startsWith('-');
  try {
    return readFileSync(/=(.*)/.exec(flag)?.[1] ?? (isNamedNext ? next : 'node.config.json'), 'utf8');
  } catch {
    return '';
  }
}

/**
 * Whether node:test may load all its files into this process. Node does not tell, so its three sources of options are
 * read. If one overrides another and this is wrong, the adapter merely sees no test here.
 */
function runsFilesInProcess(): boolean {
  const { execArgv, env } = process;
  if (NO_ISOLATION.test(execArgv.join(' '))) return true;
  // The process of one file inherits the other two, also when the command line has overridden them.
  if (env['NODE_TEST_CONTEXT'] && !execArgv.includes('--test')) return false;
  // In Node 26 a config file can imply --test. NODE_OPTIONS cannot, and reaches every process.
  return (
    NO_ISOLATION.test(nodeConfig()) || (execArgv.includes('--test') && NO_ISOLATION.test(env['NODE_OPTIONS'] ?? ''))
  );
}

/** The process that `node --test` starts its files from. */
export function isNodeTestParent(): boolean {
  return process.execArgv.includes('--test') && !runsFilesInProcess() && !process.env['NODE_TEST_CONTEXT'];
}

/** The one test file that a process of node:test runs, unless it runs them all. */
export function testScript(): string | undefined {
  return runsFilesInProcess() ? undefined : process.argv[1];
}

/** The text of the script that Node was started with, if that is the project's own. */
export function projectScript(): string {
  const [, script] = process.argv;
  if (!script || isNodeTestParent() || script.includes('node_modules')) return '';
  try {
    return statSync(script).size <= MAX_SCRIPT_BYTES ? readFileSync(script, 'utf8') : '';
  } catch {
    return '';
  }
}

export function isNodeTestProcess(): boolean {
  if (process.env['NODE_TEST_CONTEXT'] || runsFilesInProcess()) return true;
  // Plain `node file.test.js` is marked by nothing but its own imports.
  return /['"]node:test['"]/.test(projectScript());
}

export function mayBeVitestWorker(): boolean {
  return process.env['VITEST'] === 'true';
}

/** `playwright merge-reports` also has reporters, for tests that ran elsewhere. */
export function isPlaywrightRun(): boolean {
  const [, script = '', command] = process.argv;
  return command === 'test' && /[\\/]playwright(?:[\\/](?:test[\\/])?cli\.js)?$/.test(script);
}

export function isMainThread(): boolean {
  // Loading worker_threads to ask would cost each process a millisecond.
  return typeof process.abort === 'function' && !(process.abort as { disabled?: boolean }).disabled;
}

/** In an AVA worker, a path from which AVA can be resolved. */
export function avaWorkerPath(load: (id: string) => unknown): string | undefined {
  const [, script = ''] = process.argv;
  if (isMainThread()) return /[\\/]ava[\\/]lib[\\/]worker[\\/]base\.js$/.test(script) ? script : undefined;
  // In a worker thread, `process.argv` gets the script only after the preload has run.
  const { options } = Object((load('node:worker_threads') as { workerData: unknown }).workerData) as {
    options?: object;
  };
  const isAva = typeof options === 'object' && options && 'failWithoutAssertions' in options && 'file' in options;
  return isAva ? String(options.file) : undefined;
}

/** The only sign of `bun test` is that `beforeAll` does not throw. */
export function isBunTest(load: (id: string) => unknown): boolean {
  try {
    (load('bun:test') as { beforeAll(fn: () => void): void }).beforeAll(() => {});
    return true;
  } catch {
    return false;
  }
}

export function isPlaywrightWorker(): boolean {
  return /[\\/]playwright[\\/]lib[\\/].*(?:[\\/]process|workerProcessEntry)\.js$/.test(process.argv[1] ?? '');
}

/** The files that this process may run under tape, which is loaded only after the first of them is compiled. */
export function tapeFiles(): string[] {
  const [, script = '', ...args] = process.argv;
  if (/[\\/]tape$/.test(script)) return args.map((name) => resolve(name));
  return /['"]tape['"]/.test(projectScript()) ? [script] : [];
}
