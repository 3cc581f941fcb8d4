import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const modulesOf = (testPackage) => path.join(root, 'test/packages', testPackage, 'node_modules');
export const requireFrom = (testPackage) => createRequire(path.join(root, 'test/packages', testPackage, 'index.js'));

/** A temporary folder that is removed after the test file. Call it outside a test. */
export function createFolder() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-')));
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return {
    folder,
    write(name, content) {
      const file = path.join(folder, name);
      fs.mkdirSync(path.dirname(file), { recursive: true });
      fs.writeFileSync(file, content);
      return file;
    },
  };
}

/** A user's project: copies of `sources`, the built product in node_modules, and links to a test package's modules. */
export function createProject(testPackage, ...sources) {
  const { folder, write } = createFolder();
  for (const source of sources) {
    fs.cpSync(path.join(root, source), folder, { recursive: true, filter: (file) => !file.endsWith('node_modules') });
  }
  const modules = path.join(folder, 'node_modules');
  const product = path.join(modules, 'loose-ends');
  for (const name of ['dist', 'package.json'])
    fs.cpSync(path.join(root, name), path.join(product, name), { recursive: true });
  fs.symlinkSync(path.join(root, 'node_modules'), path.join(product, 'node_modules'), 'junction');
  for (const name of fs.readdirSync(modulesOf(testPackage)).filter((name) => !name.startsWith('.'))) {
    fs.symlinkSync(path.join(modulesOf(testPackage), name), path.join(modules, name), 'junction');
  }

  const env = { ...process.env, NO_COLOR: '1', FORCE_COLOR: undefined, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const run = (command, args, options = {}) =>
    spawnSync(command, args, {
      cwd: folder,
      encoding: 'utf8',
      timeout: 100_000,
      maxBuffer: 2 ** 26,
      ...options,
      env: { ...env, ...options.env },
    });
  return { folder, write, run };
}

/** The number of the line in `file` that holds `text`. */
export function lineOf(file, text) {
  const index = fs
    .readFileSync(file, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(text));
  if (index === -1) throw new Error(`${file} has no line with ${text}`);
  return index + 1;
}

/** The number of the line that calls this, found without the code under test. */
export function here() {
  return Number(/:(\d+):\d+\)?$/.exec(new Error().stack.split('\n')[2])[1]);
}

/** Says on stderr why tests are skipped, which Vitest's summary does not. */
export function announceSkip(what, remedy) {
  process.stderr.write(`Skipping ${what}: ${remedy}\n`);
}
