/** Finds the mocking and assertion libraries that a test file uses, and hands them to the checks. */
import { createRequire } from 'node:module';
import { watchChai } from '../../checks/assertion.ts';
import { watchClockApi } from '../../checks/probes/fake-clocks.ts';
import { watchMocker } from '../../checks/probes/spies.ts';
import { currentOwner } from '../../core/context.ts';
import { afterEachCall } from '../../core/patch.ts';
import { guarded } from '../../core/session.ts';
import { packageOf } from '../../stack/classify.ts';
import { readSource } from '../../stack/sources.ts';
import { afterEachLoad, type LoadedModule, loadedModules } from './module-loads.ts';

const currentGlobal = (): typeof globalThis => currentOwner()?.realm.global ?? globalThis;

function adoptSandbox(sandbox: object): void {
  watchMocker(sandbox, ['spy', 'stub', 'replace'], 'restore');
  watchClockApi(sandbox, currentGlobal, 'useFakeTimers', 'restore');
}

const ADOPTERS = new Map<string, (library: object) => void>([
  ['chai', watchChai],
  ['@sinonjs/fake-timers', (library) => watchClockApi(library, currentGlobal, 'install')],
  [
    'sinon',
    (library) => {
      if (!('createSandbox' in library && 'useFakeTimers' in library)) return;
      adoptSandbox(library);
      afterEachCall(library, 'createSandbox', (sandbox) => adoptSandbox(sandbox as object));
    },
  ],
]);

export function adoptLibrary(name: string | undefined, exports: unknown): void {
  const adopt = ADOPTERS.get(name ?? '');
  if (adopt && Object(exports) === exports) guarded(() => adopt(exports as object));
}

function adoptModule({ filename, exports }: LoadedModule): void {
  if (/sinon|chai/.test(filename)) adoptLibrary(packageOf(filename), exports);
}

let isWatching = false;

/** The ES modules among them pass no hook, so those that the file imports are loaded here first. */
const ES_BUILDS = { chai: 'chai', sinon: 'sinon/pkg/sinon-esm.js' };

/** For runners that load libraries through Node. Call it before a test file is loaded. */
export function adoptLibrariesOf(path: string): void {
  if (!isWatching) {
    isWatching = true;
    loadedModules().forEach(adoptModule);
    afterEachLoad(adoptModule);
  }
  for (const [, name] of readSource(path)?.matchAll(/\bfrom\s*['"](chai|sinon)['"]/g) ?? []) {
    try {
      const library = createRequire(path)(ES_BUILDS[name as keyof typeof ES_BUILDS]) as { default?: object };
      adoptLibrary(name, name === 'sinon' ? library.default : library);
    } catch {
      // The file's own import will say what is wrong, if anything is.
    }
  }
}
