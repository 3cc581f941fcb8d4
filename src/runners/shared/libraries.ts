/** Finds the libraries that a test file uses, under runners that load them through Node. */
import { createRequire } from 'node:module';
import { adoptLibrary, whenFetchIsReplaced } from '../../checks/shared/adopt.ts';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { libraryNamed } from '../../core/libraries.ts';
import type { Library } from '../../core/library.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { filesReachedFrom } from '../../source/imports.ts';
import { possibleImportsOf } from '../../source/screens.ts';
import { packageOf } from '../../stack/classify.ts';
import { afterEachLoad, type LoadedModule, loadedModules } from './module-loads.ts';

function adoptModule({ filename, exports }: LoadedModule): void {
  // Others put entries of their own into the module cache.
  if (filename) adoptLibrary(packageOf(filename), exports);
}

function adoptByRequire(path: string, name: string, esModule: NonNullable<Library['esModule']>): void {
  try {
    const exports = createRequire(path)(esModule.path) as Record<string, unknown>;
    adoptLibrary(name, esModule.export ? exports[esModule.export] : exports);
  } catch {
    // The file's own import will say what is wrong, if anything is.
  }
}

function isInstalled(from: string, specifier: string): boolean {
  try {
    return Boolean(createRequire(from).resolve(specifier));
  } catch {
    return false;
  }
}

/** An ES module that is loaded already is only looked up by `require`. */
function adoptIntercepting({ path }: Owner): void {
  for (const {
    packages: [name = ''],
    interceptingModule,
  } of session.libraries) {
    if (!interceptingModule || !isInstalled(path, interceptingModule)) continue;
    const importsIt = (file: string): boolean =>
      possibleImportsOf(file, { isStatic: true }).some((each) => each === name || each === interceptingModule);
    if (![...filesReachedFrom(path)].some(importsIt)) continue;
    adoptByRequire(path, name, { path: interceptingModule });
    adoptByRequire(path, name, { path: name });
  }
}

/** Call it before a test file is loaded. A runner that `listsModules` hands the intercepting libraries over itself. */
export function adoptLibrariesOf(path: string, { listsModules = false } = {}): void {
  if (isFirstTime(session, 'adopting libraries')) {
    loadedModules().forEach(adoptModule);
    afterEachLoad(adoptModule);
    if (!listsModules) whenFetchIsReplaced(adoptIntercepting);
  }
  for (const name of possibleImportsOf(path, { isStatic: true })) {
    const esModule = libraryNamed(name)?.esModule;
    if (esModule) adoptByRequire(path, name, esModule);
  }
}
