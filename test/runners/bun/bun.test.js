import { describe, expect, it } from 'vitest';
import { failed, run } from '../../support/marked.js';
import { versionsOf } from '../../support/more-runners.js';
import { gist } from '../../support/project.js';

const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

describe.each(versionsOf('bun'))('$name', (bun) => {
  it('keeps modifiers, tables, done callbacks, fake clocks and locations', async () => {
    const result = await run(bun, {
      'a.test.ts': `import { describe, expect, it, jest, onTestFinished, spyOn, test } from 'bun:test'; ${SLEEP}
        interface Row { size: number }
        test.each([[1, 2], [3, 4]])('adds %d and %d', (a: number) => {
          if (a === 3) console.error('three');
        });
        describe.each([{ size: 5 }])('size $size', () => {
          it('calls done', (done) => void setTimeout(done, 5));
          it('sleeps', () => { Bun.sleep(5000); });
        });
        it.skip('is skipped', () => console.error('never'));
        it.todo('is to do');
        it.failing('fails as expected', () => expect(1).toBe(2));
        it.if(true)('cleans up', () => {
          const timer = setInterval(() => {}, 5);
          onTestFinished(() => clearInterval(timer));
          const spy = spyOn(console, 'error');
          console.error('taken');
          spy.mockRestore();
        });
        it('leaves a fake clock', () => { jest.useFakeTimers(); setTimeout(() => {}, 500); });
        it('restores it', () => { jest.useRealTimers(); });
        it('throws from its own timer', async () => {
          setTimeout(() => { throw new Error('own'); }, 1);
          await new Promise(() => {});
        });
        it.concurrent('logs at once', async () => { await sleep(10); console.warn('mine'); });
        it.concurrent('runs beside it', () => sleep(30));`,
    });
    expect(gist(result.findings), result.output).toEqual([
      'console adds 3 and 4 a.test.ts:4',
      'console logs at once a.test.ts:26',
      'timer sleeps a.test.ts:8',
      'uncaught throws from its own timer a.test.ts:23',
    ]);
    expect(failed(result)).toEqual(['adds 3 and 4', 'sleeps', 'throws from its own timer', 'logs at once']);
    expect(result.findings.find(({ kind }) => kind === 'timer').owner.titles).toEqual(['size 5', 'sleeps']);
    expect(result.verdict('calls done').text).toContain('line="7"');
    expect(result.stderr).toContain('Under Bun the handle');
  });

  it('lets expectUncaught take what a listener throws, and names the owner of any other', async () => {
    const result = await run(bun, {
      'a.test.js': `const { expectUncaught } = require('loose-ends');
        const crack = () => { throw new Error('cracked'); };
        const ring = (...listeners) => {
          const bell = new EventTarget();
          for (const listener of listeners) bell.addEventListener('ring', listener);
          setImmediate(() => bell.dispatchEvent(new Event('ring')));
          return bell;
        };
        it('expects a function', () => { ring(crack, crack); return expectUncaught('cracked'); });
        it('expects an object', () => { ring({ handleEvent: crack }); return expectUncaught('cracked'); });
        it('expects a rejection', () => { ring(async () => crack()); return expectUncaught('cracked'); });
        it('removes it', async () => { ring(crack).removeEventListener('ring', crack); await new Promise(setImmediate); });
        it('expects nothing', async () => { ring(crack); await new Promise(setImmediate); });`,
    });
    expect([failed(result), gist(result.findings)], result.output).toEqual([
      ['expects nothing'],
      ['uncaught expects nothing a.test.js:2'],
    ]);
  });

  it('lets expectUncaught take rejections, and throws from microtasks and I/O', async () => {
    const causes = [
      'setTimeout(async () => crack(), 1)',
      'queueMicrotask(crack)',
      'process.nextTick(crack)',
      `stat('.', crack)`,
      `createReadStream(import.meta.path).on('end', crack).resume()`,
      `Promise.reject(new Error('cracked'))`,
      'Bun.sleep(1).then(crack).finally(() => {})',
      'flush()',
    ];
    const result = await run(bun, {
      'a.test.ts': `import { expect, it } from 'bun:test'; import { createReadStream, stat } from 'node:fs';
        import { EventEmitter } from 'node:events'; import { expectUncaught } from 'loose-ends';
        const crack = () => { throw new Error('cracked'); };
        const flush = async () => crack(await 0);
        ${causes.map((cause, index) => `it('cause ${index}', async () => { const thrown = expectUncaught('cracked', { timeoutMs: 4000 });\n${cause};\nawait thrown; });`).join('\n')}
        it('leaves alone what the test handles', async () => {
          const thrown = expectUncaught();
          try { await Promise.reject(new Error('awaited')); } catch {}
          await expect(Promise.reject(new Error('asserted'))).rejects.toThrow('asserted');
          await Promise.allSettled([Promise.reject(new Error('settled')), (async () => Promise.reject(new Error('returned')))()]);
          expect(() => new EventEmitter().on('ring', crack).emit('ring')).toThrow();
          await Bun.sleep(5);
          queueMicrotask(() => { throw new Error('last'); });
          expect((await thrown).message).toBe('last');
        });
        it('leaves another rejection to Bun', async () => {
          const thrown = expectUncaught('cracked');
          queueMicrotask(crack);
          await thrown;
          Promise.reject(new Error('other'));
          await new Promise(() => {});
        });`,
    });
    expect([failed(result), result.findings], result.output).toEqual([['leaves another rejection to Bun'], []]);
  });

  it('sees through a leftover spy on the console, unless a later test spies again', async () => {
    const result = await run(bun, {
      'a.test.ts': `import { expect, it, spyOn } from 'bun:test';
        it('leaves a spy', () => { spyOn(console, 'error').mockImplementation(() => {}); console.error('own'); });
        it('logs', () => { console.error('hidden'); expect(console.error).toHaveBeenCalledTimes(2); });
        it('spies again', () => { spyOn(console, 'error'); console.error('own'); });`,
    });
    expect(gist(result.findings), result.output).toEqual(['console logs a.test.ts:3']);
  });

  it('names a module mock if, and only if, it reaches another file', async () => {
    const files = {
      'lib/log.ts': `export const level = 'real';`,
      'lib/tax.ts': `export const rate = 'real';`,
      'a.test.ts': `import { afterAll, expect, it, mock } from 'bun:test'; import * as tax from './lib/tax';
        mock.module('./lib/log', () => ({ level: 'mocked' }));
        const real = { ...tax };
        mock.module('./lib/tax', () => ({ rate: 'mocked' }));
        mock.module('./lib/none', () => ({ is: 'made up' }));
        afterAll(() => mock.module('./lib/tax', () => real));
        it('mocks', async () => expect([(await import('./lib/log')).level, tax.rate, (await import('./lib/none')).is]).toEqual(['mocked', 'mocked', 'made up']));`,
      'b.test.ts': `import { expect, it } from 'bun:test'; import { level } from './lib/log'; import { rate } from './lib/tax';
        it('gets the real one', () => expect([level, rate]).toEqual(['real', 'real']));`,
    };
    const result = await run(bun, files, { args: ['./a.test.ts', './b.test.ts'] });
    const leaks = bun.packages !== 'newest';
    expect([failed(result), gist(result.findings)], result.output).toEqual(
      leaks ? [['gets the real one'], ['mock (file) a.test.ts:2']] : [[], []],
    );
  });

  it('attaches through a script, follows the hooks of a preload, and goes on after a hook fails', async () => {
    const files = {
      'package.json': { scripts: { test: 'bun test' } },
      'bunfig.toml': '[test]\npreload = ["./setup.js"]',
      'setup.js': `import { afterEach } from 'bun:test'; afterEach(() => clearInterval(globalThis.timer));`,
      'a.test.js': `describe('broken', () => {
          afterEach(() => { throw new Error('hook'); });
          it('has a failing hook', () => {});
        });
        it('is tidied', () => { Object.defineProperty(globalThis, 'timer', { value: setInterval(() => {}, 5) }); });
        it('logs', () => { console.error('no'); });`,
    };
    const result = await run(
      { ...bun, command: ['bun', 'run', 'test'] },
      { ...files, 'loose-ends.config.json': { checks: { global: 'off' } } },
    );
    expect(gist(result.findings), result.output).toEqual(['console logs a.test.js:6']);
    expect(result.output).toContain('(fail) logs');
    expect(result.report.tests).toBe(3);
  });

  it('names the right test for a hook when others are filtered out', async () => {
    const source = `beforeEach(() => { console.error('no'); }); it('first', () => {}); it('second', () => {});`;
    const result = await run(bun, { 'a.test.js': source }, { args: ['-t', 'second'] });
    expect(gist(result.findings), result.output).toEqual(['console second a.test.js:1']);
  });

  it('gives the line of a call to the ES module of the API', async () => {
    const source = `import { expectConsole } from 'loose-ends';
      it('declares', () => { expectConsole('error', 'never'); });`;
    const result = await run(bun, { 'a.test.js': source });
    expect(gist(result.findings), result.output).toEqual(['expectation declares a.test.js:2']);
  });

  it('blocks node:net, and node:http where that is built on it', async () => {
    const seesHttp = bun.packages === 'newest';
    const result = await run(bun, {
      'loose-ends.config.json': { checks: { network: { allow: [] } } },
      'a.test.js': `let requests = 0; const { once } = require('node:events');
        const server = Bun.serve({ hostname: '127.0.0.1', port: 0, fetch: () => new Response(String(++requests)) });
        it('connects', async () => { await once(require('node:net').connect(server.port, '127.0.0.1'), 'error'); });
        it.if(${seesHttp})('gets', async () => { await once(require('node:http').get(server.url.href), 'error'); });
        it('got nothing', () => { server.stop(); expect(requests).toBe(0); });`,
    });
    expect(gist(result.findings), result.output).toContain('network connects a.test.js:3');
    expect(failed(result)).toEqual(seesHttp ? ['connects', 'gets'] : ['connects']);
  });
});

it.each(['--isolate', '--parallel=2'])('Bun sees every file under %s', async (flag) => {
  const source = `it('logs', () => { console.error('no'); });`;
  const result = await run(versionsOf('bun')[0], { 'a.test.js': source, 'b.test.js': source }, { args: [flag] });
  expect(gist(result.findings), result.output).toEqual(['console logs a.test.js:1', 'console logs b.test.js:1']);
});
