/** Finds the libraries that a test file uses, under runners that load them through Node. */
import { createRequire } from 'node:module';
import { adoptLibrary, whenFetchIsReplaced } from '../../checks/shared/adopt.ts';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { libraryNamed } from '../../core/libraries.ts';
import type { Library } from '../../core/library.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { filesImportedBy, filesReachedFrom, staticImportsOf } from '../../source/imports.ts';
import { possibleImportsOf } from '../../source/screens.ts';
import { packageOf } from '../../stack/classify.ts';
import { readSource } from '../../stack/sources.ts';
import { afterEachLoad, type LoadedModule, loadedModules } from './module-loads.ts';

function adoptModule({ filename, exports }: LoadedModule): void {
  // Others put entries of their own into the module cache.
  if (filename) adoptLibrary(packageOf(filename), exports);
}

/** Only for a module that the tests import. A CommonJS one is adopted as it loads, and may not be the build that they get. */
function adoptByRequire(path: string, name: string, esModule: NonNullable<Library['esModule']>): void {
  try {
    const load = createRequire(path);
    if (!/^(?:import|export)\b/m.test(readSource(load.resolve(esModule.path)) ?? '')) return;
    const exports = load(esModule.path) as Record<string, unknown>;
    adoptLibrary(name, esModule.export ? exports[esModule.export] : exports);
  } catch {
    // The file's own import will say what is wrong, if anything is.
  }
}

/** The scan spares most files a parse, and the parser rules out comments, strings and types. */
function importsModule(file: string, specifier: string): boolean {
  return possibleImportsOf(file, { isStatic: true }).includes(specifier) && staticImportsOf(file).includes(specifier);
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
    for (const specifier of new Set([interceptingModule, name])) {
      const importer = [...filesReachedFrom(path)].find((file) => importsModule(file, specifier));
      if (importer && (importer === path || filesImportedBy(path).includes(importer)))
        adoptByRequire(importer, name, { path: specifier });
    }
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
    if (esModule && importsModule(path, name)) adoptByRequire(path, name, esModule);
  }
}
