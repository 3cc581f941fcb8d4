/** Jasmine in Node, which loads every helper and spec file through one method. */
import { dirname, isAbsolute, join } from 'node:path';
import { type AnyFunction, beforeEachCall, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside, runInScope } from '../../core/lifecycle/context.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import type { LoadedModule } from '../shared/module-loads.ts';
import { attachTo, need, refuse, versionAt } from '../shared/versions.ts';
import { type Env, followEnv, globalEnv, NO_TIMEOUT_MS } from './env.ts';
import { Run } from './run.ts';

const CONFIG = /([\\/]jasmine\.[cm]?js|\.json)$/;

/** It has a run once a supported Jasmine has been loaded. */
const adapter = perSession((): { run?: Run } => ({}));

async function judgeFiles({ files }: Run): Promise<void> {
  const [failure, ...others] = (await files.endAll()).values();
  for (const other of others) (peek(globalThis, 'fail') as AnyFunction)(other);
  if (failure) throw failure;
}

function adopt(env: Env | undefined): void {
  const { run } = adapter();
  if (!env || !run || !isFirstTime(env, 'following')) return;
  followEnv(env, run);
  // No sooner: the main process of --parallel loads files too, and then starts the workers.
  env.beforeAll(() => void markChildrenAsInside());
  env.afterAll(() => outside(() => judgeFiles(run)), NO_TIMEOUT_MS);
}

/** A worker of --parallel takes reporters and top-level hooks only before it loads its first helper. */
export function attachJasmineWorker({ exports }: LoadedModule): void {
  beforeEachCall((exports as { prototype: object }).prototype, 'loadFiles_', () => adopt(globalEnv()));
}

/** Takes Jasmine's lib/loader.js, through which it loads every helper and spec file. */
export function attachJasmine(loader: LoadedModule): void {
  if (!isFirstTime(loader.exports as object, 'attaching')) return;
  const version = versionAt(join(dirname(loader.filename), '..'));
  const { prototype } = loader.exports as { prototype: object };
  attachTo({ runner: 'Jasmine', version, oldest: 4, newest: 7 }, () => followLoader(prototype));
}

function followLoader(prototype: object): void {
  need('Loader', prototype, ['load']);
  const run = (adapter().run ??= new Run(adoptLibrariesOf));
  patch(prototype, 'load', (original) => {
    return function (this: unknown, path: string): unknown {
      const env = isAbsolute(path) && classifyFile(path) === 'user' && !CONFIG.test(path) ? globalEnv() : undefined;
      if (!env) return Reflect.apply(original, this, [path]);
      adopt(env);
      return runInScope({ owner: run.files.at(path), phase: 'import' }, (): unknown =>
        Reflect.apply(original, this, [path]),
      );
    };
  });
}

export function setUpJasmine(loaders: LoadedModule[]): void {
  if (loaders.length === 0)
    refuse('loose-ends/jasmine must be loaded by Jasmine, as in `jasmine --require=loose-ends/jasmine`.');
  loaders.forEach(attachJasmine);
  adopt(globalEnv());
}
