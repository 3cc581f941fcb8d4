// What is the root of a finding, and what only follows from it.
import { describe, expect, it } from 'vitest';
import { runOnce } from '../support/project.js';
import { failedTitles } from '../support/reports.js';
import { jest30, mocha12, node24 } from '../support/runners.js';

const linesOf = ({ findings }) => findings.map(({ kind, owner }) => `${kind} ${owner.titles.at(-1)}`).sort();

describe.each([mocha12, node24])('under $name', (runner) => {
  it('a message that a stub of the stream takes is no finding, unless that passes it on or was left', async () => {
    const source = `const { write } = process.stderr;
      const through = (stub, text) => { process.stderr.write = stub; console.error(text); process.stderr.write = write; };
      it('takes', () => { let got; through((text) => ((got = text), true), 'a'); if (got !== 'a\\n') throw new Error(got); });
      it('passes on', () => through((...args) => write.apply(process.stderr, args), 'b'));
      it('leaves', () => { process.stderr.write = () => true; console.error('c'); });
      it('meets', () => { console.error('d'); process.stderr.write = write; });`;
    const lines = linesOf(await runOnce(runner, { 'a.test.js': source }));
    expect(lines.filter((line) => line.startsWith('console'))).toEqual(['console meets', 'console passes on']);
  });

  it('a leaked server is one finding, and what its leaked client asks of it fails no bystander', async () => {
    const source = `const { once } = require('node:events'); const http = require('node:http');
      const server = http.createServer((_, response) => { setTimeout(() => {}, 60_000); server.emit('beat', response); });
      const beat = () => http.get({ host: '127.0.0.1', port: server.address().port }, beat);
      let waiting;
      it('leaks', async () => { await once(server.listen(0, '127.0.0.1'), 'listening'); beat(); [waiting] = await once(server, 'beat'); });
      it('stands by', async () => { waiting.flushHeaders(); await once(server, 'beat'); });`;
    const result = await runOnce(runner, { 'a.test.js': source });
    // The promise is the request that the test did not wait for.
    expect(linesOf(result), result.output).toEqual(['handle leaks', 'promise leaks']);
    expect(result.findings[1].includes.join()).toMatch(/socket.*setTimeout of 60000/);
    expect(failedTitles(result)).not.toContain('stands by');
  });
});

it('the stub at the top of a file covers that file, where files share a process', async () => {
  const logs = (title) => `it('${title}', () => console.error('${title}'));`;
  const files = {
    'a.test.js': logs('before'),
    'b.test.js': `console.error = () => {}; ${logs('stubs')}`,
    'c.test.js': `console.error = () => {}; ${logs('stubs too')}`,
    'd.test.js': logs('after'),
  };
  expect(linesOf(await runOnce(mocha12, files))).toEqual(['console after', 'console before']);
});

it('page state that the failing test set itself is no lead, and a spy for many tests narrows the advice', async () => {
  const source = `const boot = () => { document.documentElement.lang = 'en'; };
    it('boots', () => { boot(); document.body.classList.add('dark'); mock.spyOn(Math, 'acosh'); });
    describe('later', () => {
      beforeAll(() => void mock.spyOn(Math, 'asinh'));
      it('fails', () => { boot(); document.body.classList.add('wide'); throw new Error('its own'); });
    });`;
  const { findings } = await runOnce(jest30, { 'a.test.js': source }, { args: ['--env=jsdom'] });
  expect(findings).toMatchObject([
    { kind: 'mock', hint: expect.stringMatching(/alone.*a\.test\.js:4/) },
    { message: expect.stringContaining('"class" of <body') },
  ]);
});

it("a worker's loop that afterEach stops is no finding, and a dropped call stands for its socket", async () => {
  const source = `const { once } = require('node:events'); const net = require('node:net'); const { readFile } = require('node:fs/promises');
    const server = net.createServer((peer) => peer.unref().resume()).unref();
    beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
    let socket;
    async function work(onJob) {
      await once((socket = net.connect(server.address().port, '127.0.0.1')), 'connect');
      socket.write('next');
      onJob();
      await once(socket, 'close');
    }
    describe('with a hook', () => {
      afterEach(async () => { await readFile('package.json'); await once(socket.destroy(), 'close'); await readFile('package.json'); });
      it('works', (done) => {
        work(() => {
          done();
        });
      });
    });
    it('drops', () => {
      work(() => {});
    });`;
  const result = await runOnce(mocha12, { 'a.test.js': source });
  expect(result.findings, result.output).toMatchObject([
    { kind: 'promise', owner: { titles: ['drops'] }, includes: [expect.stringContaining('A socket')] },
  ]);
});

it('a test whose tick threw does not own what later has no context', async () => {
  const source = `const { once } = require('node:events'); const net = require('node:net');
    it('throws', async () => {
      process.nextTick(() => { throw new Error('meant'); });
      await require('loose-ends').expectUncaught('meant');
    });
    it('serves', async () => {
      const server = net.createServer((peer) => peer.on('data', () => { console.error('got'); peer.end(); }));
      await once(server.listen(0, '127.0.0.1'), 'listening');
      await once(net.connect(server.address().port, '127.0.0.1').end('x').resume(), 'close');
      server.close();
    });`;
  expect(linesOf(await runOnce(mocha12, { 'a.test.js': source }))).not.toContain('console throws');
});

it('an assertion of the running test is not late when a leftover wakes it, and one in a shared helper is', async () => {
  const source = `const assert = require('node:assert'); const waiters = [];
    const later = (ms) => setTimeout(() => {
      assert.equal(1, 1);
    }, ms);
    it('leaks', () => {
      later(100);
      setTimeout(() => waiters.forEach((wake) => wake()), 150);
    });
    it('waits', async () => {
      clearTimeout(later(9000));
      await new Promise((resolve) => waiters.push(() => {
        assert.equal(2, 2);
        resolve();
      }));
    });`;
  const { findings, output } = await runOnce(mocha12, { 'a.test.js': source });
  expect(
    findings.filter(({ kind }) => kind === 'assertion'),
    output,
  ).toMatchObject([{ at: { line: 3 } }]);
});

it("a clean-up that a hook drops is the finding, and not the clean-up's own time limit", async () => {
  const { findings, output } = await runOnce(mocha12, {
    'pool.js': `exports.clean = () => { setTimeout(() => {}, 30_000); return new Promise(() => {}); };`,
    'a.test.js': `afterEach(() => {
        require('./pool.js').clean();
      });
      it('works', () => {});`,
  });
  expect(findings, output).toMatchObject([{ kind: 'promise', at: { file: 'a.test.js', line: 2 } }]);
});

it('what a test or hook throws after its own time-out is a warning, and fails no bystander', async () => {
  const source = `const throwLater = () => new Promise(() => late.push(require('node:async_hooks').AsyncResource.bind(() => setImmediate(() => { throw new Error('late'); }))));
    const late = [];
    it('hangs', throwLater).timeout(20);
    describe('suite', function () { this.timeout(20); before(throwLater); it('never runs', () => {}); });
    describe('later', () => it('stands by', async () => { late.forEach((run) => run()); await new Promise((resolve) => setTimeout(resolve, 20)); }));`;
  const result = await runOnce(mocha12, { 'a.test.js': source });
  expect(
    result.findings.map(({ level, afterFailure }) => [level, afterFailure]),
    result.output,
  ).toEqual([
    ['warn', true],
    ['warn', true],
  ]);
  expect(result.verdict('stands by').status).toBe('passed');
});

it('does not simply advise an await for a worker that was never stopped', async () => {
  const source = `const start = () => require('node:events').once(require('node:child_process').spawn('cat'), 'exit');
    const queue = { process: start, drain: start };
    it('works', () => {
      queue.process();
    });
    it('drains', () => {
      queue.drain();
    });`;
  const { findings, output } = await runOnce(jest30, { 'a.test.js': source });
  const drops = findings.filter(({ kind }) => kind === 'promise');
  expect(
    drops.map(({ hint = '' }) => hint.includes('until it is stopped')),
    output,
  ).toEqual([true, false]);
});

it('a race that a helper loses for many tests is one cause, and a sleep that each test races is its own', async () => {
  const { findings, output } = await runOnce(mocha12, {
    'test/kit.js': `const { setTimeout: pause } = require('node:timers/promises');
      exports.sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
      exports.inTime = (work) => Promise.race([work, pause(900)]);
      exports.soon = (work) => Promise.race([work, exports.sleep(900)]);`,
    'a.test.js': `const { sleep, inTime, soon } = require('./test/kit.js');
      ${[
        'inTime(1)',
        'inTime(2)',
        'soon(1)',
        'soon(2)',
        'Promise.race([1, sleep(900)])',
        'Promise.race([2, sleep(900)])',
      ]
        .map((call) => `it('${call}', async () => { await ${call}; });`)
        .join('\n')}`,
  });
  const places = ['test/kit.js:3', 'test/kit.js:3', 'test/kit.js:4', 'test/kit.js:4', 'a.test.js:6', 'a.test.js:7'];
  expect(findings.map(({ at }) => `${at.file}:${at.line}`).sort(), output).toEqual(places.sort());
  expect(new Set(findings.map(({ cause }) => cause)).size).toBe(4);
  expect(findings.find(({ at }) => at.line === 3).hint).toMatch(/lost a race.*Give it a signal/);
});
