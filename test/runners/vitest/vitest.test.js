import { describe, expect, it } from 'vitest';
import { gist, runOnce } from '../../support/project.js';
import { vitest3, vitest4, vitest5 } from '../../support/runners.js';

const leak = (title) => `it('${title}', () => { setTimeout(() => {}, 1e6); });`;
const config = (test) => ({ 'vitest.config.mjs': `export default ${JSON.stringify({ test })};` });

describe.each([vitest3, vitest4, vitest5])('$name', (runner) => {
  it.each([['--pool=threads'], ['--pool=vmThreads'], ['--pool=vmForks'], ['--no-isolate']])(
    'works with %s',
    async (flag) => {
      const { findings, verdict } = await runOnce(
        runner,
        {
          'a.test.js': leak('a'),
          'b.test.js': `import { expectConsole } from 'loose-ends';
          it('declares', () => { expectConsole('warn', 'x'); console.warn('x'); });
          it('b', () => { console.error('y'); });`,
        },
        { args: [flag, '--maxWorkers=1'] },
      );
      expect(gist(findings)).toEqual(['console b b.test.js:3', 'timer a a.test.js:1']);
      expect(['a', 'b', 'declares'].map((title) => verdict(title).status)).toEqual(['failed', 'failed', 'passed']);
    },
  );

  it("follows projects, and keeps the user's set-up and settings", async () => {
    const { findings, verdict } = await runOnce(runner, {
      ...config({
        projects: [
          { test: { name: 'a', include: ['a.test.js'], setupFiles: ['set-up.js'] } },
          { test: { name: 'b', include: ['b.test.js'], environment: 'jsdom', restoreMocks: true, unstubEnvs: true } },
        ],
      }),
      'set-up.js': `globalThis.fromSetUp = true; console.warn = () => {};`,
      'a.test.js': `${leak('a')} it('sees its set-up', () => { console.warn('stubbed'); expect(fromSetUp).toBe(true); });
        it('stubs a variable', () => { mock.stubEnv('REGION', 'north'); });`,
      'b.test.js': `${leak('b')} it('is restored', () => { mock.spyOn(Math, 'sign'); mock.stubEnv('REGION', 'north'); });`,
    });
    expect(gist(findings)).toEqual([
      'global stubs a variable a.test.js:2',
      'timer a a.test.js:1',
      'timer b b.test.js:1',
    ]);
    expect(verdict('sees its set-up').status).toBe('passed');
  });

  it('finds work that a cleanup or a callback did not await', async () => {
    const { findings } = await runOnce(runner, {
      'a.test.js': `import { onTestFinished } from 'vitest';
        const flush = () => new Promise((resolve) => setTimeout(resolve, 50_000));
        describe('cleans up', () => {
          beforeEach(() => () => { flush(); });
          it('badly', () => {});
        });
        it('finishes badly', () => onTestFinished(() => { flush(); }));
        describe('stops', () => {
          beforeAll(() => { const timer = setInterval(() => {}, 5); return () => clearInterval(timer); });
          it('well', () => onTestFinished(() => new Promise((resolve) => setTimeout(resolve, 5))));
        });`,
    });
    expect(gist(findings)).toEqual(['promise badly a.test.js:4', 'promise finishes badly a.test.js:7']);
  });

  it('leaves set-up files to load side by side, and owns what they start', async () => {
    const { findings, verdict } = await runOnce(runner, {
      'vitest.config.mjs': `export default { test: { setupFiles: ['slow.js', 'quick.js'], sequence: { setupFiles: 'parallel' } } };`,
      'slow.js': `await new Promise((resolve) => setTimeout(resolve, 300)); (globalThis.order ??= []).push('slow');`,
      'quick.js': `(globalThis.order ??= []).push('quick'); setInterval(() => {}, 1000);`,
      'a.test.js': `it('sees the order', () => { expect(order).toEqual(['quick', 'slow']); });`,
    });
    expect(verdict('sees the order').status).toBe('passed');
    expect(gist(findings)).toEqual(['timer (file) quick.js:1']);
  });

  it('keeps tables, expected failures, retries, skips and fixtures working', async () => {
    const { findings, verdicts, report } = await runOnce(runner, {
      'a.test.js': `import { onTestFinished, test } from 'vitest';
        it.each([[1, 2]])('table %i', (a, b) => { expect(a + 1).toBe(b); });
        it.fails('fails as expected', () => { throw new Error('known'); });
        it.fails('fails as expected, and logs', () => { console.error('x'); throw new Error('known'); });
        let tries = 0;
        it('passes when retried', { retry: 1 }, () => { if (tries++ === 0) throw new Error('flaky'); });
        it('leaks on a try that fails', { retry: 1 }, () => { if (tries++ === 2) throw setTimeout(() => {}, 1e6) && new Error('x'); });
        it('skips itself', ({ skip }) => { skip(); });
        it('cleans up when finished', () => { const timer = setInterval(() => {}, 5); onTestFinished(() => clearInterval(timer)); });
        const poll = async ({}, use) => { const timer = setInterval(() => {}, 5); await use(1); clearInterval(timer); };
        const extended = test.extend({ own: poll, shared: [poll, { scope: 'file' }], worker: [poll, { scope: 'worker' }] });
        extended('uses fixtures', async ({ own, shared, worker }) => { await expect.poll(() => own + shared + worker).toBe(3); });
        it('does not await', () => { expect(new Promise((resolve) => setTimeout(resolve, 20))).resolves.toBeUndefined(); });
        it('waits', () => mock.waitFor(() => true));`,
    });
    expect(gist(findings)).toEqual([
      'console fails as expected, and logs a.test.js:4',
      'promise does not await a.test.js:13',
      'timer leaks on a try that fails a.test.js:7',
    ]);
    const failed = verdicts.filter(({ status }) => status === 'failed').map(({ title }) => title);
    expect(failed).toEqual(['fails as expected, and logs', 'does not await']);
    expect(report.tests).toBe(10);
  });
});

describe.each([vitest3, vitest4, vitest5])('$name, at the level of a file', (runner) => {
  it.each([
    // Vitest holds a result back for up to 100 ms, which would hide its loss.
    [
      'ends after a pause',
      `beforeAll(() => () => new Promise((done) => setTimeout(done, 250))); it('passes', () => {});`,
    ],
    ['has only skipped tests', `it.skip('is skipped', () => {});`],
  ])('fails a file that %s, with no command', async (_, tests) => {
    const files = {
      ...config({ setupFiles: ['loose-ends/vitest'] }),
      'a.test.js': `setInterval(() => {}, 1e6); ${tests}`,
    };
    const { status, output } = await runOnce(runner, files, { bare: true });
    expect([status, output]).toEqual([1, expect.stringContaining('setInterval')]);
  });

  it('gives a shared fixture to the file, however it is defined', async () => {
    const redefinitions =
      runner === vitest3
        ? `describe('scoped', () => {
            const test = it.extend({ db: [0, { scope: 'file' }] });
            test.scoped({ db: [ticking(), { scope: 'file' }] });
            test('scoped', ({ db }) => {});
          });`
        : `const base = () => it.extend('db', { scope: 'file' }, () => 0);
          const built = () => ({}, { onCleanup }) => { const timer = setInterval(() => {}, 50); onCleanup(() => clearInterval(timer)); };
          base().override('db', { scope: 'file' }, built())('overridden', ({ db }) => {});
          base().override('db', built())('overridden with no options', ({ db }) => {});
          base().override({ db: ticking() })('overridden by an object', ({ db }) => {});
          base().extend('db', built())('extended again', ({ db }) => {});
          const scoped = base(); scoped.scoped({ db: ticking() }); scoped('scoped', ({ db }) => {});`;
    const { findings, verdicts, output } = await runOnce(runner, {
      // Vitest warns that `scoped` is deprecated.
      'loose-ends.config.json': { checks: { console: 'off' } },
      'a.test.js': `it.extend({ own: async ({}, use) => { setInterval(() => {}, 50); await use(1); } })('leaks', ({ own }) => {});
        const ticking = () => async ({}, use) => { const timer = setInterval(() => {}, 50); await use(1); clearInterval(timer); };
        it.skipIf(false).concurrent.extend({ db: [ticking(), { scope: 'file' }] })('chained', ({ db }) => {});
        ${redefinitions}`,
    });
    expect(gist(findings), output).toEqual(['timer leaks a.test.js:1']);
    expect(verdicts.filter(({ status }) => status !== 'passed').map(({ title }) => title)).toEqual(['leaks']);
  });
});
