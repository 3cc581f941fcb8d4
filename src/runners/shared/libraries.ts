/** Finds the libraries that a test file uses, under runners that load them through Node. */
import { createRequire } from 'node:module';
import { adoptLibrary } from '../../checks/adopt.ts';
import { libraryNamed } from '../../core/libraries.ts';
import type { Library } from '../../core/library.ts';
import { isFirstTime } from '../../core/patch.ts';
import { session } from '../../core/session.ts';
import { possibleImportsOf } from '../../source/screens.ts';
import { packageOf } from '../../stack/classify.ts';
import { afterEachLoad, type LoadedModule, loadedModules } from './module-loads.ts';

function adoptModule({ filename, exports }: LoadedModule): void {
  // Others put entries of their own into the module cache.
  if (filename) adoptLibrary(packageOf(filename), exports);
}

function loadEarly(path: string, name: string, esModule: NonNullable<Library['esModule']>): void {
  try {
    const exports = createRequire(path)(esModule.path) as Record<string, unknown>;
    adoptLibrary(name, esModule.export ? exports[esModule.export] : exports);
  } catch {
    // The file's own import will say what is wrong, if anything is.
  }
}

/** Call it before a test file is loaded. */
export function adoptLibrariesOf(path: string): void {
  if (isFirstTime(session, 'adopting libraries')) {
    loadedModules().forEach(adoptModule);
    afterEachLoad(adoptModule);
  }
  for (const name of possibleImportsOf(path, { isStatic: true })) {
    const esModule = libraryNamed(name)?.esModule;
    if (esModule) loadEarly(path, name, esModule);
  }
}
