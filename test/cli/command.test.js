import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { checkout, command } from '../support/paths.js';
import { gist, inProject, runOnce } from '../support/project.js';
import { jest30, mocha12, nodeTest, vitest5 } from '../support/runners.js';

it.each([[[]], [['init']], [['merge', 'shard.json']]])('%j does not write a report over a test file', (words) =>
  inProject(nodeTest, { 'sum.test.js': '' }, async (project) => {
    const before = project.read('sum.test.js');
    const { status, stderr } = await project.cli([...words, '--json', 'sum.test.js']);
    expect([status, project.read('sum.test.js')]).toEqual([2, before]);
    expect(stderr).toContain('--json would replace sum.test.js');
  }),
);

const cli = (args, files = {}) => inProject(nodeTest, files, (project) => project.cli(args));
const MIXED = {
  'a.test.js': `it('leaks', () => { setTimeout(() => {}, 1e6); });
    it('leaves a global', () => { globalThis.left = 1; });`,
};

describe('flags and exit codes', () => {
  it('prints help and the version on stdout', async () => {
    const { version } = JSON.parse(fs.readFileSync(path.join(checkout, 'package.json'), 'utf8'));
    expect(await cli(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
    expect(await cli(['-h'])).toMatchObject({ status: 0, stdout: expect.stringContaining('Usage: loose-ends') });
  });

  it.each([
    [[], 1, ['error', 'warn']],
    [['--warn'], 0, ['warn', 'warn']],
    [['--strict'], 1, ['error', 'error']],
  ])('with %j exits %i', async (flags, status, levels) => {
    const result = await runOnce(nodeTest, MIXED, { flags });
    expect([result.status, result.findings.map(({ level }) => level)]).toEqual([status, levels]);
    expect(result.verdicts.map((verdict) => verdict.status === 'failed')).toEqual(
      levels.map((level) => level === 'error'),
    );
  });

  it('exits 0 when all is clean, and 1 when a test fails by itself, even with --warn', async () => {
    const clean = await runOnce(nodeTest, { 'a.test.js': `it('passes', () => {});` });
    expect([clean.status, clean.stderr.trim()]).toEqual([0, 'loose-ends: nothing left behind in 1 test.']);
    const failing = { 'a.test.js': `it('throws later', () => { setTimeout(() => JSON.parse('{'), 10); });` };
    expect((await runOnce(nodeTest, failing, { flags: ['--warn'] })).status).toBe(1);
  });

  it('keeps the frames of the runtime only with --full-stack', async () => {
    const hasRuntime = ({ findings }) => findings[0].stack.some(({ file }) => file.startsWith('node:'));
    expect(hasRuntime(await runOnce(nodeTest, MIXED))).toBe(false);
    expect(hasRuntime(await runOnce(nodeTest, MIXED, { flags: ['--full-stack'] }))).toBe(true);
  });

  it.each([
    [['--wran'], 'unknown option --wran. Did you mean "--warn"?'],
    [['--json'], '--json needs a value'],
    [['--warn=1'], '--warn takes no value'],
    [['--warn', '--strict'], 'cannot be used together'],
    [['--'], 'a command must follow "--"'],
    [['no-such-runner'], 'command not found: no-such-runner'],
    [['--json', '.', 'node', '-v'], 'cannot write .: it is a folder'],
    [['--config', 'gone.json'], 'gone.json does not exist'],
    [['node', '-v'], 'no test was observed'],
    [[], 'no test was observed'],
  ])('refuses %j', async (args, cause) => {
    expect(await cli(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  });
});

describe('a run that is cut short', () => {
  const isAlive = (pid) => fs.existsSync(`/proc/${pid}`) && !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  const ending = (last) => ({
    'a.test.js': `it('leaks', () => { setInterval(() => {}, 1000); });
      it('ends it', async () => {
        const { pid } = require('node:child_process').spawn('sleep', ['600'], { stdio: 'ignore' });
        console.error('last words');
        require('node:fs').writeFileSync('pids', pid + ' ' + process.pid);
        ${last}
      });`,
  });

  function expectNothingLost(project) {
    const { findings } = JSON.parse(project.read('report.json'));
    expect(gist(findings)).toEqual(expect.arrayContaining(['console ends it a.test.js:4', 'timer leaks a.test.js:1']));
    expect(project.read('pids').split(' ').filter(isAlive)).toEqual([]);
    expect(fs.readdirSync(project.temporary).filter((name) => name.startsWith('loose-ends'))).toEqual([]);
  }

  it.each([
    ['process.exit under Mocha', mocha12, 'process.exit(0);', []],
    ['process.exit under Jest', jest30, 'process.exit(0);', []],
    ['--forceExit', jest30, '', ['--forceExit']],
    ['a crash of a worker', vitest5, `process.kill(process.pid, 'SIGKILL'); await new Promise(() => {});`, []],
    ['a crash under node:test', nodeTest, `process.kill(process.pid, 'SIGKILL');`, []],
  ])('loses nothing to %s', async (_, runner, last, args) => {
    await inProject(runner, ending(last), async (project) => {
      expect((await project.run({ args })).status).toBe(1);
      expectNothingLost(project);
    });
  });

  it('loses nothing to Ctrl-C', async () => {
    const files = {
      ...ending('await new Promise(() => setInterval(() => {}, 100));'),
      'package.json': { scripts: { test: 'node --test && true' } },
    };
    await inProject(nodeTest, files, async (project) => {
      const { child, finished } = project.start(['node', command, '--json', 'report.json']);
      await vi.waitUntil(() => project.read('pids'), { timeout: 60_000 });
      await Promise.all([once(child, 'exit'), child.kill('SIGINT')]);
      expect(await finished).toMatchObject({ status: 130, stderr: expect.stringContaining('last words') });
      expectNothingLost(project);
    });
  });
});
