/** Results that are worth keeping between runs: in node_modules/.cache or, where that cannot be written, for the run alone. */
import { dirname, join, sep } from 'node:path';
import { RUN_VARIABLE } from '../../core/handover.ts';
import { harmlessly } from './harmlessly.ts';

export interface Cache {
  /** Undefined if the entry is missing or damaged. `readFile` stands in for Node's, which a test may have mocked. */
  read(name: string, readFile?: (path: string) => Buffer | undefined): Buffer | undefined;
  write(name: string, bytes: Buffer): void;
}

/** The build, a name and a number, and for a draft its process and time. Users keep their own files in the folder too. */
const OWN_FILE = /^\d+-\d+-(?:engine|parser|trace-mapping|marks)-[a-z]+-\d+(?:-\d+-\d+)?$/;
const CHECKSUM_BYTES = 4;

export const isStaleEntry = (name: string, build: string): boolean => OWN_FILE.test(name) && !name.startsWith(build);

/** V8 runs cached code unchecked, and a power cut can leave a file with blocks of zeros. */
export function checksumOf(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let sum = bytes.length + 1;
  let index = 0;
  for (const end = bytes.length - 3; index < end; index += 4) sum = (Math.imul(sum, 31) + view.getInt32(index)) | 0;
  for (; index < bytes.length; index++) sum = (Math.imul(sum, 31) + view.getUint8(index)) | 0;
  return sum;
}

/** Call it before any test's code runs. */
export function openCache(process: NodeJS.Process): Cache {
  const own = import.meta.dirname;
  const { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } =
    process.getBuiltinModule('node:fs');
  const { Buffer } = process.getBuiltinModule('node:buffer');
  const { bigint: now } = process.hrtime;
  const modules = dirname(dirname(own));
  const lasting = modules.endsWith(`${sep}node_modules`) ? join(modules, '.cache', 'loose-ends') : undefined;
  // All bundles are built and installed together.
  const stats = harmlessly(() => statSync(join(own, 'engine.cjs')));
  const build = stats ? `${stats.ino}-${Math.round(stats.ctimeMs)}-` : '';
  const folders = build ? [lasting, process.env[RUN_VARIABLE]].filter((folder) => folder !== undefined) : [];
  let isSwept = false;

  function writeIn(folder: string, name: string, bytes: Buffer): true {
    if (folder === lasting && !isSwept) {
      mkdirSync(folder, { recursive: true });
      for (const each of readdirSync(folder))
        if (isStaleEntry(each, build)) rmSync(join(folder, each), { force: true });
      isSwept = true;
    }
    const path = join(folder, build + name);
    const draft = `${path}-${process.pid}-${now()}`;
    writeFileSync(draft, bytes);
    renameSync(draft, path);
    return true;
  }

  return {
    read(name, readFile = readFileSync) {
      for (const folder of folders) {
        const entry = harmlessly(() => readFile(`${folder}${sep}${build}${name}`));
        if (!entry || entry.length < CHECKSUM_BYTES) continue;
        const bytes = entry.subarray(0, -CHECKSUM_BYTES);
        if (entry.readInt32BE(bytes.length) === checksumOf(bytes)) return bytes;
      }
      return undefined;
    },
    write(name, bytes) {
      const entry = Buffer.concat([bytes], bytes.length + CHECKSUM_BYTES);
      entry.writeInt32BE(checksumOf(bytes), bytes.length);
      folders.some((folder) => harmlessly(() => writeIn(folder, name, entry)));
    },
  };
}
