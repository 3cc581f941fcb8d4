/** The project's own formatter, so that an edit which makes a line too long does not fail its check. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { TestFile } from './file.ts';

type Format = (text: string) => Promise<string>;

interface Prettier {
  resolveConfig(path: string, options: object): Promise<object | null>;
  format(text: string, options: object): Promise<string> | string;
}

const LIMIT_MS = 30_000;

async function prettierFor(path: string): Promise<Format> {
  const prettier = createRequire(path)('prettier') as Prettier;
  const options = { ...(await prettier.resolveConfig(path, { editorconfig: true })), filepath: path };
  return async (text) => prettier.format(text, options);
}

/** A program of the project's that formats its standard input. It runs in the folder that it is installed for. */
function programFor(path: string, name: string, args: string[]): Format {
  const programIn = (folder: string): string => join(folder, 'node_modules', '.bin', name);
  let cwd = dirname(path);
  while (!existsSync(programIn(cwd)) && dirname(cwd) !== cwd) cwd = dirname(cwd);
  return (input) => {
    const { sync } = createRequire(import.meta.url)('cross-spawn') as typeof import('cross-spawn');
    const { status, stdout } = sync(programIn(cwd), args, { cwd, input, encoding: 'utf8', timeout: LIMIT_MS });
    return status === 0 ? Promise.resolve(stdout) : Promise.reject(new Error(`${name} failed`));
  };
}

const FORMATTERS: ((path: string) => Promise<Format> | Format)[] = [
  prettierFor,
  (path) => programFor(path, 'biome', ['format', `--stdin-file-path=${path}`]),
  (path) => programFor(path, 'oxfmt', [`--stdin-filepath=${path}`]),
];

/** Only one that would leave the file as it is, and so changes nothing but what we did. */
export async function formatterOf({ path, text }: TestFile): Promise<Format | undefined> {
  for (const find of FORMATTERS) {
    try {
      const format = await find(path);
      if ((await format(text)) === text) return format;
    } catch {
      // The project does not have this one.
    }
  }
  return undefined;
}
