// Each hint is followed, and the finding must go.
import { describe, expect, it } from 'vitest';
import { HINTS } from '../../src/core/findings/hints.ts';
import { databaseFiles, hasDatabase } from '../support/databases.js';
import { runOnce } from '../support/project.js';
import { jest30, mocha12, node24, vitest5 } from '../support/runners.js';

const COMMON = `const { settled } = require('loose-ends'); const { once } = require('node:events'); const noop = () => {};
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms)); const databases = require('./databases.json');`;
const REACT = `const { createElement: h, useEffect } = require('react');
  const { render, cleanup } = require('@testing-library/react/pure');`;
const files = {
  ...databaseFiles,
  'app.js': `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    exports.drops = () => { sleep(300).then(() => {}); };
    exports.voids = () => void sleep(300).then(() => {});`,
};

/** A row has the hint, and a test in which «…» is what following the hint adds. */
const inNode = {
  clear: [/Clear it/, `it('a', () => { const timer = setTimeout(noop, 9000); «clearTimeout(timer);» });`],
  unref: [/unref\(\) it/, `it('a', () => void setInterval(noop, 9000)«.unref()»);`],
  race: [
    /lost a race/,
    `it('a', async () => { let id; await Promise.race([new Promise((end) => (id = setTimeout(end, 900))), null]); «clearTimeout(id);» });`,
  ],
  signal: [
    /give it a signal/,
    `it('a', async () => { const stop = new AbortController(); await Promise.race([require('node:timers/promises').setTimeout(9000, 1«, { signal: stop.signal }»).then(noop), null]); stop.abort(); });`,
  ],
  dependency: [/what uses rxjs/, `it('a', () => void require('rxjs').interval(9000).subscribe(noop)«.unsubscribe()»);`],
  await: [/Await or return this call/, `it('a', async () => { «await »sleep(0); });`],
  application: [/If the code should wait/, `it('a', async () => { require('./app.js').drops(); «await settled();» });`],
  background: [/so the test must/, `it('a', async () => { require('./app.js').voids(); «await settled();» });`],
  callback: [
    /call done\(\) inside it/,
    `it('a', («done») => { require('node:fs').readFile('package.json', () => { «done();» }); });`,
  ],
  assertion: [
    /Await or return it, or it cannot/,
    `it('a', async () => { «await »require('node:assert').rejects(Promise.reject(new Error())); });`,
  ],
  request: [
    /Until then it sends nothing/,
    `it('a', async () => { «await »require('supertest')((_, response) => response.end()).get('/').expect(200); });`,
  ],
  timeLimit: [/raise the time limit/, `it('a', async () => { await sleep(300); }).timeout(50«000»);`],
  server: [
    /Close the server/,
    `it('a', async () => { const server = require('node:net').createServer(); await once(server.listen(0, '127.0.0.1'), 'listening'); «server.close();» });`,
  ],
  child: [
    /such as SIGKILL/,
    `it('a', async () => { const child = require('node:child_process').spawn(process.execPath, ['-e', 'process.on("SIGHUP", () => {}); console.log(); setTimeout(() => {}, 60000)']); await once(child.stdout, 'data'); child.kill('SIGHUP'); «child.kill('SIGKILL');» }).timeout(30000);`,
  ],
  worker: [
    /terminate\(\)/,
    `it('a', () => void new (require('node:worker_threads').Worker)('setInterval(() => {}, 99)', { eval: true })«.terminate()»);`,
  ],
  process: [/process\.off/, `it('a', () => void process.on('SIGUSR2', noop)«.off('SIGUSR2', noop)»);`],
  sinon: [
    /call restore\(\) in afterEach\.$/,
    `const sinon = require('sinon'); «afterEach(() => sinon.restore());» it('a', () => void sinon.stub(Math, 'acosh'));`,
  ],
  nock: [
    /abortPendingRequests/,
    `const nock = require('nock').default; afterEach(() => { nock.cleanAll(); «nock.abortPendingRequests();» }); afterAll(() => nock.restore());
    it('a', async () => { nock.isActive() || nock.activate(); const server = require('node:http').createServer().unref(); await once(server.listen(0, '127.0.0.1'), 'listening');
      const origin = 'http://127.0.0.1:' + server.address().port; nock(origin).get('/').delay(9000).reply(200);
      await fetch(origin, { signal: AbortSignal.timeout(400) }).catch(noop); });`,
  ],
};

/** The second test fails if `check` does not hold. */
const thenNeeds = (check) => `it('b', () => { if (!(${check})) throw new Error('It is still there'); });`;
const SERVER = `const real = require('node:net').createServer((socket) => socket.destroy()).unref(); const url = () => 'http://127.0.0.1:' + real.address().port;
  beforeAll(() => once(real.listen(0, '127.0.0.1'), 'listening'));`;

const ofState = {
  stub: [
    /sinon\.reset\(\)/,
    `const sinon = require('sinon'), stub = sinon.stub(); «afterEach(() => sinon.reset());» it('a', () => void stub.returns(1)); it('b', () => void stub());`,
  ],
  msw: [
    /resetHandlers/,
    `${SERVER} const { http } = require('msw'), reply = () => http.get('*', () => new Response('')), server = require('msw/node').setupServer(reply());
    beforeAll(() => server.listen()); afterAll(() => server.close()); «afterEach(() => server.resetHandlers());»
    it('a', () => server.use(reply())); it('b', async () => void (await (await fetch(url())).text()));`,
  ],
  interceptor: [
    /nock\.cleanAll/,
    `${SERVER} const nock = require('nock').default; afterAll(() => nock.restore()); «afterEach(() => nock.cleanAll());»
    it('a', () => void nock(url()).get('/').reply(200)); it('b', async () => { nock(url()).get('/').reply(200); await (await fetch(url())).text(); });`,
  ],
  poller: [
    /It keeps running/,
    `const tick = mock.fn(); it('a', () => { const timer = setInterval(tick, 5).unref(); «clearInterval(timer);» }); it('b', () => sleep(30));`,
  ],
  hook: [
    /after hook of this suite/,
    `describe('a', () => { beforeAll(() => void (process.env.SHOP_MODE = 'a')); «afterAll(() => void delete process.env.SHOP_MODE);» it('a', noop); }); it('b', noop);`,
  ],
  unset: [/delete process\.env\.ZONE/, `it('a', () => { process.env.ZONE = undefined; «delete process.env.ZONE;» });`],
  copy: [
    /Keep the real object/,
    `const { env } = process; it('a', () => { process.env = { ...env }; «process.env = env;» });`,
  ],
  exitCode: [/back to undefined/, `it('a', () => { process.exitCode = 1; «process.exitCode = undefined;» });`],
  implementation: [
    /mock\.restoreAll\(\) in afterEach, or make/,
    `const fn = mock.fn(); «afterEach(() => mock.restoreAll());» it('a', () => fn.mock.mockImplementation(() => 1)); it('b', () => void fn());`,
  ],
  once: [
    /No reset removes it/,
    `let fn = mock.fn(); «beforeEach(() => void (fn = mock.fn()));» it('a', () => fn.mock.mockImplementationOnce(() => 1)); it('b', () => void fn());`,
  ],
};

const ofPageState = {
  setting: [
    /resetAllMocks\(\), in afterEach.*clearAllMocks\(\) does not/,
    `const fn = mock.fn(); afterEach(() => { mock.clearAllMocks(); «mock.resetAllMocks();» }); it('a', () => void fn.mockReturnValueOnce(1).mockReturnValue(2)); it('b', () => void [fn(), fn()]);`,
  ],
  spyOnClock: [
    /Restore the spy before the clock/,
    `it('a', () => { mock.useFakeTimers(); const spy = mock.spyOn(globalThis, 'setInterval'); «spy.mockRestore();» mock.useRealTimers(); if (!«!»false) spy.mockRestore(); });`,
  ],
  storage: [
    /localStorage\.clear/,
    `«afterEach(() => localStorage.clear());» it('a', () => localStorage.setItem('a', 1)); it('b', () => void localStorage.getItem('a'));`,
  ],
  url: [
    /history\.replaceState/,
    `«afterEach(() => history.replaceState(null, '', '/'));» it('a', () => history.pushState(1, '', '/a')); ${thenNeeds(`location.pathname === '/'`)}`,
  ],
  cookie: [
    /max-age=-1/,
    `«afterEach(() => void (document.cookie = 'a=; max-age=-1'));» it('a', () => void (document.cookie = 'a=1')); ${thenNeeds('!document.cookie')}`,
  ],
  title: [
    /old title/,
    `it('a', () => { document.title = 'a'; «document.title = '';» }); ${thenNeeds('!document.title')}`,
  ],
  element: [
    /Remove the element/,
    `it('a', () => void document.body.appendChild(document.createElement('p'))«.remove()»); ${thenNeeds('!document.body.firstChild')}`,
  ],
  rendered: [
    /Unmount or remove/,
    `${REACT} it('a', () => { render(h('p')); «cleanup();» }); ${thenNeeds('!document.body.firstChild')}`,
  ],
  attribute: [
    /Remove the attribute/,
    `it('a', () => { document.body.setAttribute('inert', ''); «document.body.removeAttribute('inert');» }); ${thenNeeds(`!document.body.hasAttribute('inert')`)}`,
  ],
  property: [
    /Delete it/,
    `it('a', () => { navigator.share = noop; «delete navigator.share;» }); ${thenNeeds('!navigator.share')}`,
  ],
};

const inPage = {
  clear: [/^Clear it(?!.*unref)/, `it('a', () => { const timer = setTimeout(noop, 9000); «clearTimeout(timer);» });`],
  frame: [
    /cancelAnimationFrame/,
    `it('a', () => { const id = requestAnimationFrame(noop); «cancelAnimationFrame(id);» });`,
  ],
  clock: [
    /^Call useRealTimers/,
    `«afterEach(() => void mock.useRealTimers());» it('a', () => void mock.useFakeTimers());`,
  ],
  spy: [
    /restoreAllMocks/,
    `«afterEach(() => void mock.restoreAllMocks());» it('a', () => void mock.spyOn(Math, 'acosh'));`,
  ],
  assigned: [
    /Put the old value back/,
    `const { acosh } = Math; it('a', () => { Math.acosh = mock.fn(); «Math.acosh = acosh;» });`,
  ],
  subscription: [
    /Unsubscribe/,
    `it('a', () => void require('rxjs').fromEvent(window, 'resize').subscribe()«.unsubscribe()»);`,
  ],
  cleanup: [
    /afterEach\(cleanup\)/,
    `${REACT} «afterEach(() => cleanup());»
    function Search() { useEffect(() => { const timer = setTimeout(noop, 9000); return () => clearTimeout(timer); }, []); }
    it('a', () => void render(h(Search)));`,
  ],
  act: [
    /React holds its updates/,
    `globalThis.IS_REACT_ACT_ENVIRONMENT = true; require('loose-ends').allow('console'); it('a', async () => { «await »require('react').act(async () => {}); });`,
  ],
  gcTime: [
    /gcTime: Infinity/,
    `const { QueryClient } = require('@tanstack/query-core'); it('a', () => void new QueryClient({ defaultOptions: { queries: { «gcTime: Infinity» } } }).setQueryData(['a'], 1));`,
  ],
  clearClient: [
    /call its clear/,
    `const { QueryClient } = require('@tanstack/query-core'); it('a', () => { const client = new QueryClient(); client.setQueryData(['a'], 1); «client.clear();» });`,
  ],
  zone: [
    /^Clear it(?!.*unref)/,
    `require('zone.js'); it('a', () => { const timer = setTimeout(noop, 9000); «clearTimeout(timer);» });`,
  ],
};

const PG = `const pool = new (require('pg').Pool)({ connectionString: databases.postgres });`;
const KNEX = `const db = require('knex')({ client: 'pg', connection: databases.postgres });`;
const withPostgres = {
  pool: [
    /pool\.end\(\)/,
    `${PG} «afterAll(() => pool.end());» it('a', async () => void (await pool.query('select 1')));`,
  ],
  release: [
    /Call its release/,
    `${PG} afterAll(() => void pool.end());
    it('opens', async () => void (await pool.query('select 1')));
    it('a', async () => void (await pool.connect())«.release()»);`,
  ],
  knex: [
    /db\.destroy\(\)/,
    `${KNEX} «afterAll(() => db.destroy());» it('a', async () => void (await db.raw('select 1')));`,
  ],
  transaction: [
    /Commit or roll back/,
    `${KNEX} afterAll(() => void db.destroy());
    it('opens', async () => void (await db.raw('select 1')));
    it('a', async () => { const transaction = await db.transaction(); «await transaction.commit();» });`,
  ],
};

const withRedis = {
  quit: [
    /quit\(\)/,
    `const cache = new (require('ioredis'))(databases.redis); «afterAll(() => cache.quit());» it('a', () => cache.ping());`,
  ],
  disconnect: [
    /disconnect\(\)/,
    `const cache = new (require('ioredis'))(databases.redis); «afterAll(() => cache.disconnect());» it('a', () => cache.ping());`,
  ],
};

const ofNodeTest = {
  spy: [/call restoreAll\(\)/, `«afterEach(() => mock.restoreAll());» it('a', () => void mock.method(Math, 'acosh'));`],
  clock: [
    /mock\.timers\.reset/,
    `«afterEach(() => mock.timers.reset());» it('a', () => mock.timers.enable({ apis: ['setInterval'] }));`,
  ],
};

function describeHints(name, runner, rows, args = []) {
  const run = (edit) => {
    const tests = Object.entries(rows).map(([row, [, code]]) => [`${row}.test.js`, `${COMMON}\n${edit(code)}`]);
    return runOnce(runner, { ...files, ...Object.fromEntries(tests) }, { args, flags: ['--warn'] });
  };

  describe(`hints ${name} under ${runner.name}`, () => {
    it('fit their findings, point at the project, and offer no ignore rule', async () => {
      const { findings, stderr } = await run((code) => code.replace(/«.*?»/g, ''));
      for (const [row, [hint]] of Object.entries(rows)) {
        const own = findings.filter(({ owner }) => owner.file === `${row}.test.js`);
        const fitting = own.filter((finding) => hint.test(finding.hint ?? HINTS[finding.kind]));
        const seen = `${row}: ${own.map((each) => `${each.message} at ${each.at?.file} → ${each.hint}`)}`;
        expect
          .soft(
            fitting.some(({ at }) => !at.file.includes('node_modules')),
            seen,
          )
          .toBe(true);
        expect
          .soft(
            own.filter(({ owner }) => owner.titles[0] === 'opens'),
            seen,
          )
          .toEqual([]);
      }
      expect(stderr.match(/not yours to fix.*\n.*/g)).toBeNull();
    });

    it('remove their findings when they are followed', async () => {
      const { findings, status, output } = await run((code) => code.replace(/[«»]/g, ''));
      expect(findings.map(({ owner, message }) => `${owner.file}: ${message}`)).toEqual([]);
      expect(status, output).toBe(0);
    });
  });
}

describeHints('in Node', mocha12, inNode);
describeHints('in a page', jest30, { ...inPage, ...ofPageState }, ['--env=jsdom']);
describeHints('in a page', vitest5, { ...inPage, ...ofPageState, zone: inPage.clear }, ['--environment=jsdom']);
describeHints('for its own mocks, and for state', node24, { ...ofNodeTest, ...ofState });
for (const runner of [jest30, node24]) {
  if (hasDatabase('postgres')) describeHints('for PostgreSQL', runner, withPostgres);
  if (hasDatabase('redis')) describeHints('for Redis', runner, withRedis);
}
