/** Keeps V8's compiled code for a bundle in node_modules/.cache or, where that cannot be written, for the run alone. */
import { basename, dirname, join, sep } from 'node:path';
import type { Script } from 'node:vm';
import { RUN_VARIABLE } from '../core/handover.ts';
import { harmlessly } from './harmlessly.ts';

export interface CodeCache {
  /** `read` stands in for Node's own function, which a test may have mocked by then. */
  load(read?: (path: string) => Buffer | undefined): Buffer | undefined;
  save(script: Script): void;
}

export function codeCacheFor(bundle: string, process: NodeJS.Process): CodeCache | undefined {
  if (process.versions['bun']) return undefined;
  // Taken at once, since a test may spy on them.
  const { accessSync, constants, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } =
    process.getBuiltinModule('node:fs');
  const modules = dirname(dirname(dirname(bundle)));
  const lasting = harmlessly(() => {
    if (!modules.endsWith(`${sep}node_modules`)) return undefined;
    const folder = join(modules, '.cache', 'loose-ends');
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return folder;
  });
  const folder = lasting ?? process.env[RUN_VARIABLE];
  const stats = harmlessly(() => statSync(bundle));
  if (!folder || !stats) return undefined;
  // V8 checks its own version and flags, but of the source only the length.
  const build = `${basename(bundle)}-${stats.ino}-${Math.round(stats.ctimeMs)}-`;
  const path = join(folder, `${build}${process.version}-${process.arch}`);
  return {
    load: (read = readFileSync) => harmlessly(() => read(path)),
    save: (script) =>
      harmlessly(() => {
        for (const name of lasting ? readdirSync(folder) : []) {
          if (name.startsWith(basename(bundle)) && !name.startsWith(build)) rmSync(join(folder, name), { force: true });
        }
        const draft = `${path}-${process.pid}-${process.hrtime.bigint()}`;
        writeFileSync(draft, script.createCachedData());
        renameSync(draft, path);
      }),
  };
}
