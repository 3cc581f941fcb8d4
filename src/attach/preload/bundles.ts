/**
 * Loads the files that the build puts beside this one, each of which is one function. The code that V8 compiles for
 * them is kept in node_modules/.cache or, where that cannot be written, for the run alone.
 */
import { dirname, join, sep } from 'node:path';
import type { Script } from 'node:vm';
import { RUN_VARIABLE } from '../../core/handover.ts';
import { harmlessly } from './harmlessly.ts';

export interface Bundle<Exports> {
  exports: Exports;
  /** Keeps the code that has been compiled by now. Absent if such code was at hand. */
  save?: () => void;
}

export interface Request {
  name: string;
  /** Processes that run different parts of a bundle each keep their own code. */
  use?: string;
  /** Stands in for Node's own function, which a test may have mocked by then. */
  read?: (path: string) => Buffer | undefined;
}

/** All that a bundle requires is built in. */
type Wrapper = (exports: unknown, require: (id: string) => unknown, filename: string, dirname: string) => void;

/** Call it before any test's code runs. */
export function bundleLoader(process: NodeJS.Process): <Exports>(request: Request) => Bundle<Exports> {
  const own = import.meta.dirname;
  const { getBuiltinModule, pid } = process;
  const { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } =
    getBuiltinModule('node:fs');
  const { Script } = getBuiltinModule('node:vm');
  const modules = dirname(dirname(own));
  const lasting = modules.endsWith(`${sep}node_modules`) ? join(modules, '.cache', 'loose-ends') : undefined;
  // V8 checks of the source only its length. All bundles are built and installed together.
  const stats = process.versions['bun'] ? undefined : harmlessly(() => statSync(join(own, 'engine.cjs')));
  const build = stats && `${stats.ino}-${Math.round(stats.ctimeMs)}-`;
  const folders = build ? [lasting, process.env[RUN_VARIABLE]].filter((folder) => folder !== undefined) : [];

  function saveIn(folder: string, key: string, script: Script): true {
    if (folder === lasting) {
      mkdirSync(folder, { recursive: true });
      for (const name of readdirSync(folder))
        if (!name.startsWith(String(build))) rmSync(join(folder, name), { force: true });
    }
    const draft = join(folder, `${key}-${pid}-${process.hrtime.bigint()}`);
    writeFileSync(draft, script.createCachedData());
    renameSync(draft, join(folder, key));
    return true;
  }

  return <Exports>({ name, use = 'any', read = readFileSync }: Request): Bundle<Exports> => {
    const filename = join(own, `${name}.cjs`);
    // The tag changes with V8's version and flags, and code is good for only one set of those.
    const key = build ? `${build}${name}-${use}-${getBuiltinModule('node:v8').cachedDataVersionTag()}` : '';
    let cachedData: Buffer | undefined;
    for (const folder of folders) cachedData ??= harmlessly(() => read(join(folder, key)));
    const script = new Script(read(filename)?.toString('latin1') ?? '', { filename, cachedData });
    const exports = {} as Exports;
    (script.runInThisContext() as Wrapper)(exports, getBuiltinModule, filename, own);
    if (cachedData && !script.cachedDataRejected) return { exports };
    return { exports, save: () => void folders.some((folder) => harmlessly(() => saveIn(folder, key, script))) };
  };
}
