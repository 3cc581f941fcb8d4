import { describe, expect, it } from 'vitest';
import { gist, runOnce } from '../../support/project.js';
import { mocha11, mocha12 } from '../../support/runners.js';

describe.each([mocha11, mocha12])('$name', (runner) => {
  it('works with --parallel', async () => {
    const { findings, verdicts, status } = await runOnce(
      runner,
      {
        'a.test.js': `it('a', () => { setInterval(() => {}, 1000); }); it('fine', () => {});`,
        'b.test.js': `it('b', () => { require('node:net').createServer().listen(0, '127.0.0.1'); });`,
      },
      { args: ['--parallel', '--jobs=2'] },
    );
    expect(gist(findings)).toEqual(['handle b b.test.js:1', 'timer a a.test.js:1']);
    const failed = verdicts.filter((verdict) => verdict.status === 'failed').map(({ title }) => title);
    expect([status, failed.sort()]).toEqual([1, ['a', 'loose-ends: b.test.js']]);
  });

  it('keeps root hooks, retries, skips, ES modules and callback assertions working', async () => {
    const { findings, verdicts, report } = await runOnce(
      runner,
      {
        'hooks.js': `let server, timer;
          exports.mochaHooks = {
            beforeAll() { server = require('node:net').createServer().listen(0, '127.0.0.1'); timer = setInterval(() => {}, 5); },
            afterAll() { server.close(); clearInterval(timer); },
          };`,
        'a.test.js': `let tries = 0;
          it('passes when retried', function () { this.retries(1); if (tries++ === 0) throw new Error('flaky'); });
          it('leaks on a try that fails', function () { this.retries(1); if (tries++ === 2) throw setTimeout(() => {}, 1e6) && new Error('x'); });
          it('skips itself', function () { this.skip(); });
          it('throws in a callback', (done) => { setTimeout(() => JSON.parse('{') && done(), 5); });
          describe.skip('skipped', () => { it('never', () => {}); });`,
        'b.test.mjs': `import { expect } from 'chai';
          it('asserts late', () => { setTimeout(() => expect(1).to.equal(1), 20).unref(); });
          it('waits', () => new Promise((resolve) => setTimeout(resolve, 100)));`,
      },
      { args: ['--require=./hooks.js'] },
    );
    expect(gist(findings)).toEqual([
      'assertion asserts late b.test.mjs:2',
      'timer leaks on a try that fails a.test.js:3',
      'uncaught throws in a callback a.test.js:5',
    ]);
    expect(verdicts.find(({ title }) => title === 'throws in a callback').failure).toMatch(/^SyntaxError/);
    expect(verdicts.filter(({ status }) => status === 'pending').map(({ title }) => title)).toEqual([
      'skips itself',
      'never',
    ]);
    expect(report.tests).toBe(6);
  });
});

describe.each([mocha11, mocha12])('$name, off the usual path', (runner) => {
  it('goes on checking after --fail-hook-affected-tests has failed tests', async () => {
    const source = `describe('broken', () => { before(() => { throw new Error('boom'); }); it('a', () => {}); it('b', () => {}); });
      describe('sound', () => {
        it('leaks a global', () => { globalThis.leaked = 1; });
        it('serves', (done) => { require('node:net').createServer().listen(0, '127.0.0.1', done); });
      });`;
    const { findings } = await runOnce(runner, { 'a.test.js': source }, { args: ['--fail-hook-affected-tests'] });
    expect(gist(findings)).toEqual(['global leaks a global a.test.js:3', 'handle serves a.test.js:4']);
  });

  it('shows what a failing beforeEach hook left, with no command', async () => {
    const source = `beforeEach(() => { console.error('left'); throw new Error('boom'); }); it('never runs', () => {});`;
    const result = await runOnce(runner, { 'a.test.js': source }, { bare: true, args: ['--require=loose-ends/mocha'] });
    expect(result.verdict('loose-ends: a.test.js').failure).toContain('left');
  });

  it('follows a program that runs its suites twice, from another directory', async () => {
    const files = {
      'a.test.js': `describe('suite', () => { it('moves', () => process.chdir('/')); }); it('logs', () => { console.error('no'); });`,
      'twice.js': `const Mocha = require('mocha'), mocha = new (Mocha.Mocha ?? Mocha)().addFile('a.test.js');
        mocha.cleanReferencesAfterRun(false).loadFilesAsync().then(() => mocha.run(() => setImmediate(() => mocha.run())));`,
    };
    const { report } = await runOnce({ ...runner, command: ['node', 'twice.js'], reporting: [] }, files);
    expect(report.faults).toEqual([]);
    expect(report.testRuns.map(({ file }) => file)).toEqual(Array(4).fill('a.test.js'));
  });
});
