/** Jasmine. Its globals are wrapped, a reporter says which spec is next, and the first afterEach, which runs last, judges. */
import { dirname, isAbsolute, join } from 'node:path';
import { outside, runInScope } from '../../core/context.ts';
import { type AnyFunction, beforeEachCall, isFirstTime, patch } from '../../core/patch.ts';
import { perSession } from '../../core/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import type { LoadedModule } from '../shared/module-loads.ts';
import { isSupported, refuse, versionAt } from '../shared/versions.ts';
import { countExpectations } from './assertions.ts';
import { wrapGlobals } from './globals.ts';
import { Run } from './run.ts';

interface Env {
  addReporter(reporter: object): void;
  afterEach(fn: () => unknown, timeoutMs: number): void;
  beforeAll(fn: () => unknown): void;
  afterAll(fn: () => unknown, timeoutMs: number): void;
  configuration(): Record<string, unknown>;
  configure(changes: object): void;
}

/** Judging has limits of its own, and must not fail on the user's. */
const NO_TIMEOUT_MS = 2 ** 31 - 1;

const CONFIG = /([\\/]jasmine\.[cm]?js|\.json)$/;

/** It has a run once a supported Jasmine has been loaded. */
const adapter = perSession((): { run?: Run } => ({}));

async function judgeFiles({ files }: Run): Promise<void> {
  const [failure, ...others] = (await files.endAll()).values();
  for (const other of others) (Reflect.get(globalThis, 'fail') as AnyFunction)(other);
  if (failure) throw failure;
}

function adopt(env: Env | undefined): void {
  const { run } = adapter();
  if (!env || !run || !isFirstTime(env, 'following')) return;
  wrapGlobals(run);
  env.addReporter(run.reporter);
  countExpectations();
  env.beforeAll(() => {
    // No sooner: the main process of --parallel loads files too, and then starts the workers.
    markChildrenAsInside();
    // A helper that installs its own reporter clears the others first.
    if (!run.hasStarted) env.addReporter(run.reporter);
  });
  env.afterEach(() => outside(async () => run.currentSpec()?.judge()), NO_TIMEOUT_MS);
  env.afterAll(() => outside(() => judgeFiles(run)), NO_TIMEOUT_MS);
  // Jasmine finds a spec's file by counting frames, and our wrappers are one more.
  for (const key of ['extraItStackFrames', 'extraDescribeStackFrames']) {
    const count = env.configuration()[key];
    if (typeof count === 'number') env.configure({ [key]: count + 1 });
  }
}

function globalEnv(): Env | undefined {
  return (Reflect.get(globalThis, 'jasmine') as { getEnv(): Env } | undefined)?.getEnv();
}

/** A worker of --parallel takes reporters and top-level hooks only before it loads its first helper. */
export function attachJasmineWorker({ exports }: LoadedModule): void {
  beforeEachCall((exports as { prototype: object }).prototype, 'loadFiles_', () => adopt(globalEnv()));
}

/** Takes Jasmine's lib/loader.js, through which it loads every helper and spec file. */
export function attachJasmine(loader: LoadedModule): void {
  if (!isFirstTime(loader.exports as object, 'attaching')) return;
  if (!isSupported('Jasmine', versionAt(join(dirname(loader.filename), '..')), 5, 7)) return;
  const run = (adapter().run ??= new Run());
  patch((loader.exports as { prototype: object }).prototype, 'load', (original) => {
    return function (this: unknown, path: string): unknown {
      const env = isAbsolute(path) && classifyFile(path) === 'user' && !CONFIG.test(path) ? globalEnv() : undefined;
      if (!env) return original.call(this, path);
      adopt(env);
      return runInScope({ owner: run.files.at(path), phase: 'import' }, (): unknown => original.call(this, path));
    };
  });
}

export function setUpJasmine(loaders: LoadedModule[]): void {
  if (loaders.length === 0)
    refuse('loose-ends/jasmine must be loaded by Jasmine, as in `jasmine --require=loose-ends/jasmine`.');
  loaders.forEach(attachJasmine);
  adopt(globalEnv());
}
