import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { createProject, requireFrom } from '../support/folder.js';

const { folder, run, write } = createProject('newest', 'test/stack/fixtures/shop');
const command = ['node_modules/loose-ends/dist/cli.cjs', 'trace'];
const trace = (args, input) => run(process.execPath, [...command, ...args], { input });
const traces = (args, input) => JSON.parse(trace(['--json', ...args], input).stdout).traces;

let stack;
let production;

beforeAll(() => {
  const options = { absWorkingDir: folder, entryPoints: ['src/main.ts'], bundle: true, minify: true };
  const { buildSync } = requireFrom('newest')('esbuild');
  buildSync({ ...options, outfile: 'dist/app.cjs', sourcemap: true });
  buildSync({ ...options, outfile: 'release/app.cjs', sourcemap: 'external' });
  fs.rmSync(path.join(folder, 'release/app.cjs'));
  stack = run(process.execPath, ['dist/app.cjs']).stdout;
  production = stack.replaceAll(path.join(folder, 'dist'), 'https://shop.test/assets');
});

const CART_FRAMES = [
  { file: 'src/cart.ts', line: 8, column: 11, function: 'priceOf', kind: 'user' },
  { file: 'src/cart.ts', line: 15, column: 38, function: 'totalOf', kind: 'user' },
];

test('maps the trace in a log, shows its code, and passes other lines through', () => {
  const other = 'listening at http://localhost:3000\nsrc/lint.js:1:2\n\x1b[32mgreen\x1b[0m\n';
  const { stdout, status } = trace([write('app.log', `${other}${stack}done`)]);
  expect(status).toBe(0);
  expect(stdout.startsWith(`${other}RangeError: tea has no price\n`)).toBe(true);
  expect(stdout).toMatch(/> +8 \| +throw new RangeError/);
  expect(stdout).toContain('    at priceOf (src/cart.ts:8:11)\n    at totalOf (src/cart.ts:15:38)\n');
  expect(stdout).toMatch(/… \d+ frames hidden\ndone\n$/);
});

test('prints JSON, with or without the hidden frames', () => {
  const [found] = traces([], `starting\n${stack}`);
  expect(found).toMatchObject({ message: 'RangeError: tea has no price', inputLine: 3 });
  expect(found.frames.slice(0, 2)).toEqual(CART_FRAMES);
  expect(traces(['--full-stack'], stack)[0].frames).toHaveLength(found.frames.length + found.hidden);
  expect(traces(['--hide', 'cart.ts'], stack)[0].hidden).toBe(found.hidden + 2);
  expect(traces([], '')).toEqual([]);
});

describe('--maps', () => {
  test("maps a production bundle's URLs, and only when asked", () => {
    expect(traces(['--maps', 'release'], production)[0].frames.slice(0, 2)).toEqual(CART_FRAMES);
    expect(traces([], production)[0].frames[0].file).toBe('https://shop.test/assets/app.cjs');
  });

  test('says when the folder is of another build', () => {
    const { stderr, status } = trace(['--maps', 'release'], production.replaceAll('app.cjs', 'app-2.cjs'));
    expect([status, stderr]).toEqual([
      0,
      'loose-ends: release has no usable map for app-2.cjs, so its frames are not mapped.\n',
    ]);
  });

  test('shows the source that the map embeds, and says when two maps fit', () => {
    const map = fs.readFileSync(path.join(folder, 'release/app.cjs.map'));
    write('uploads/v1/app.cjs.map', map);
    expect(trace(['--maps', 'uploads'], production).stdout).toContain('throw new RangeError');
    write('uploads/v2/app.cjs.map', map);
    expect(trace(['--maps', 'uploads'], production).stderr).toContain('2 maps in uploads fit equally for app.cjs');
  });
});

const prefixed = (prefix) => (text) => text.replace(/^(?=.)/gm, prefix);
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['UTF-16 and CRLF from PowerShell', (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['big-endian UTF-16 without a mark', (text) => utf16(text).swap16()],
  ['ISO time stamps', prefixed('2031-05-06T12:30:45.1234567Z ')],
  ['time stamps and no indentation', (text) => prefixed('[12:30:45] ')(text.replaceAll('    ', ''))],
  ['no-break spaces', (text) => text.replace(/^ +at .*/gm, (line) => line.replaceAll(' ', '\u00a0'))],
  ['syslog', prefixed('May  6 12:30:45 host shop[812]: ')],
  ['docker compose', prefixed('\x1b[36mweb-1  |\x1b[0m ')],
  ['a JSON record', (text) => JSON.stringify({ level: 50, err: { stack: text } })],
])('a log with %s gives the same trace', (_, save) => {
  const [{ message, frames }, ...others] = traces([write('saved.log', save(stack))]);
  expect([message, frames.slice(0, 2), others]).toEqual(['RangeError: tea has no price', CART_FRAMES, []]);
});

test("an error as console.log prints it keeps its shape, and is one trace beside its cause's", () => {
  const logged = `Error: outer
    at save (/gone/a.js:1:1)
    ... 4 lines matching cause stack trace ...
    at node:internal/main:2:2 {
  [cause]: Error: inner
      at write (/gone/b.js:3:3)
}
`;
  const expected = logged.replace('at node:internal/main:2:2', '… 1 frame hidden');
  expect(trace([], logged).stdout.replaceAll(/(?:\.\.\/)+/g, '/')).toBe(expected);
  expect(traces([], logged).map(({ message }) => message)).toEqual(['Error: outer', '[cause]: Error: inner']);
});

test('a log in a legacy code page is read, with a warning', () => {
  const { stdout, stderr } = trace([], Buffer.from(`café\n${stack}`, 'latin1'));
  expect(stdout).toContain('src/cart.ts:8:11');
  expect(stderr).toContain('standard input has characters that are not UTF-8');
});

test('a line that is too long to hold passes through whole', () => {
  const line = 'x'.repeat(3e6);
  const [first, second] = trace([], `${line}\n${stack}`).stdout.split('\n');
  expect([first === line, second]).toEqual([true, 'RangeError: tea has no price']);
});

test('prints a trace while its input is still open, and stops quietly when its reader does', async () => {
  const child = spawn(process.execPath, command, { cwd: folder });
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  child.stdin.write(stack);
  await vi.waitUntil(() => output.includes('frames hidden'), { timeout: 30_000 });
  child.stdout.destroy();
  child.stdin.write('more\n');
  expect(await once(child, 'exit')).toEqual([0, null]);
});

test.each([
  [['missing.log'], 'cannot read missing.log: it does not exist'],
  [['src'], 'cannot read src: it is a folder'],
  [['--maps', 'nowhere'], 'cannot read nowhere: it does not exist'],
  [['--maps', 'src'], 'src holds no source maps'],
  [['--mapz'], "Unknown option '--mapz'"],
  [['a.log', 'b.log'], 'reads one file'],
  [['https://shop.test/app.log'], 'local files only'],
  [[], 'standard input is compressed'],
])('trace %j exits 2', (args, message) => {
  const { status, stdout, stderr } = trace(args, zlib.gzipSync(stack));
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^loose-ends: .*\n$/);
  expect(stderr).toContain(message);
});
