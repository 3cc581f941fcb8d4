// The packed product on Windows' own Node, under Wine. WINDOWS_NODE names a folder that has node.exe and npm.
// Without it, micromamba fetches conda-forge's build.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkout } from '../support/paths.js';

const TIME_LIMIT_MS = 300_000;
const CLI = 'node_modules/loose-ends/dist/cli.cjs';

const base = fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-windows-'));
const root = path.join(base, 'my app (v2)');
const nodeFolder = process.env.WINDOWS_NODE ?? path.join(base, 'node');
const inWine = (file) => `Z:${file.replaceAll('/', '\\')}`;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(?:NODE_|npm_)/.test(name))),
  WINEPREFIX: path.join(base, 'wine'),
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml=',
  WINEPATH: inWine(nodeFolder),
  NO_COLOR: '1',
  npm_config_update_notifier: 'false',
};

const LEAKS = `it('leaks', () => {
  console.error('The form has no address');
  setInterval(() => {}, 60000);
  require('node:assert').ok(true);
});`;
const FOUND = (file) => [`console ${file}:2`, `timer ${file}:3`];

function write(files) {
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), text.replaceAll('\n', '\r\n'));
  }
}

/** Under Wine, Node's standard streams must be files. */
async function exec(name, ...args) {
  const log = path.join(base, 'output');
  const stdio = [fs.openSync(path.join(root, 'package.json'), 'r'), ...Array(2).fill(fs.openSync(log, 'w'))];
  const [status] = await once(spawn(name, args, { cwd: root, env, stdio, timeout: TIME_LIMIT_MS }), 'exit');
  for (const descriptor of new Set(stdio)) fs.closeSync(descriptor);
  return { status, output: fs.readFileSync(log, 'utf8') };
}

const onWindows = (...args) => exec('wine', path.join(nodeFolder, 'node.exe'), ...args);
const onLinux = (...args) => exec(process.execPath, ...args);

async function watch(run, ...command) {
  const report = path.join(root, 'report.json');
  fs.rmSync(report, { force: true });
  const result = await run(CLI, '--json', 'report.json', '--', ...command);
  assert.ok(fs.existsSync(report), result.output);
  const { findings } = JSON.parse(fs.readFileSync(report, 'utf8'));
  return { ...result, findings, found: findings.map(({ kind, at }) => `${kind} ${at?.file}:${at?.line}`).sort() };
}

before(() => {
  const run = (name, args, cwd) => execFileSync(name, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
  if (spawnSync('wine', ['--version']).error)
    throw new Error('Wine is not installed. On Debian: apt-get install wine wine64');
  if (!process.env.WINDOWS_NODE)
    run('micromamba', ['create', '-y', '-p', nodeFolder, '-c', 'conda-forge', '--platform', 'win-64', 'nodejs=22']);
  run('wine', ['winecfg', '-v', 'win10']);
  const scripts = { test: 'set NODE_OPTIONS=--max-old-space-size=2048&& jest unit' };
  write({
    'package.json': JSON.stringify({ private: true, scripts }),
    'unit/a.test.js': LEAKS,
    'spec/a.js': LEAKS,
    'own/a.js': `const { it } = require('node:test'); ${LEAKS}`,
  });
  const packed = run('npm', ['pack', '--ignore-scripts', '--pack-destination', base], checkout);
  const tarball = path.join(base, /^loose-ends-.*\.tgz$/m.exec(packed)[0]);
  // Jest 30 has a native resolver, which does not load under Wine.
  run('npm', ['install', '--ignore-scripts', '--no-bin-links', 'jest@29', 'mocha@11', tarball], root);
  // Wine cannot run the shims that npm writes. These find `node` as those do.
  for (const name of ['jest', 'mocha'])
    write({ [`node_modules/.bin/${name}.cmd`]: `@node "%~dp0\\..\\${name}\\bin\\${name}.js" %*\n` });
});

after(() => {
  spawnSync('wineserver', ['--kill'], { env });
  fs.rmSync(base, { recursive: true, force: true, maxRetries: 5 });
});

for (const [name, file, ...command] of [
  ['Jest', 'unit/a.test.js', 'jest', 'unit'],
  ['Mocha', 'spec/a.js', 'mocha', 'spec'],
  ['node:test', 'own/a.js', 'node', '--test', 'own/a.js'],
  ['a script that sets NODE_OPTIONS', 'unit/a.test.js', 'npm', 'test'],
]) {
  test(`${name} is watched`, async () => {
    const { status, found, output } = await watch(onWindows, ...command);
    assert.deepEqual([status, found], [1, FOUND(file)], output);
  });
}

test('a baseline is the same on Windows and Linux, and holds on both', async (t) => {
  const baseline = path.join(root, 'loose-ends.baseline.json');
  const mocha = ['node', 'node_modules/mocha/bin/mocha.js', 'spec'];
  t.after(() => fs.rmSync(baseline, { force: true }));
  const texts = [];
  for (const [recording, checking] of [
    [onLinux, onWindows],
    [onWindows, onLinux],
  ]) {
    fs.rmSync(baseline, { force: true });
    await recording(CLI, 'init', '--', ...mocha);
    texts.push(fs.readFileSync(baseline, 'utf8'));
    const { status, findings, output } = await watch(checking, ...mocha);
    assert.deepEqual([status, findings.map(({ level }) => level)], [0, ['known', 'known']], output);
  }
  assert.equal(texts[0], texts[1]);
});

test('a run that is stopped takes its process tree with it', async () => {
  write({
    // Wine's taskkill ignores /T, so the children here are those that Node ends with their parent.
    'chain.js': `const depth = Number(process.argv[2]);
      require('node:fs').appendFileSync('pids', process.pid + ' ');
      if (depth > 0) require('node:child_process').spawn(process.execPath, ['chain.js', depth - 1], { stdio: 'ignore' });
      setInterval(() => require('node:fs').appendFileSync('beats', '.'), 20);
      setTimeout(() => process.exit(), 60000);`,
    // Windows has no signal that one process can send another, so the command gets its own as an event.
    'stop.js': `const fs = require('node:fs');
      const pids = () => (fs.existsSync('pids') ? fs.readFileSync('pids', 'utf8').trim().split(' ') : []);
      const timer = setInterval(() => pids().length === 3 && (clearInterval(timer), process.emit('SIGHUP', 'SIGHUP')), 100);`,
  });
  const { status, output } = await onWindows('--require', './stop.js', CLI, '--', 'node.exe', 'chain.js', '2');
  assert.equal(status, 129, output);
  // Windows gives a process id out again at once, so life is told by what the processes write.
  const beats = async () => (await sleep(1500), fs.statSync(path.join(root, 'beats')).size);
  assert.equal(await beats(), await beats());
});
