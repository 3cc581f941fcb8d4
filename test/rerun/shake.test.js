import fs from 'node:fs';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { expect, it, vi } from 'vitest';
import { command as cli } from '../support/paths.js';
import { inProject } from '../support/project.js';
import { mocha12, newestRunners, node24 } from '../support/runners.js';

const RACES = fs.readFileSync(path.join(import.meta.dirname, 'fixtures/races.cjs'), 'utf8');
const HEAD = `const assert = require('node:assert'); const { sleep, start } = require('./races.cjs');`;

const suiteOf = (...tests) => ({ 'races.cjs': RACES, 'a.test.js': [HEAD, ...tests].join('\n') });
const sleeper = (work) =>
  `it('sleeps for a ${work}', async () => { const { check } = start('${work}'); await sleep(400); check(); });`;
const waiter = (work) =>
  `it('awaits a ${work}', async () => { const { check, ended } = start('${work}'); await ended; check(); });`;
const DICE = `it('rolls', () => assert.ok(Math.random() > 1 / 300));`;

async function shake(project, ...flags) {
  const result = await project.cli(['shake', '--json', 'r.json', ...flags, '--', ...project.runner.command]);
  const { findings = [] } = JSON.parse(project.read('r.json') ?? '{}');
  const said = findings.map(({ owner, at, message }) => [owner.titles.at(-1), `${at.line}: ${message.split('\n')[0]}`]);
  return { ...result, findings, said: Object.fromEntries(said) };
}

const saying = (pattern) => expect.stringMatching(pattern);
const underMocha = (files, use) => inProject(mocha12, files, use, { installed: false });

it.each(newestRunners)('finds a sleep and a rare value, and not a test that waits, under $name', (runner) =>
  inProject(runner, suiteOf(DICE, sleeper('file'), waiter('file')), async (project) => {
    const { status, said, output } = await shake(project);
    expect([status, said], output).toEqual([
      1,
      {
        rolls: saying(/^2: Fails for some of the random values drawn at a.test.js:2/),
        'sleeps for a file': saying(/^3: Fails if the file operation started at races.cjs:\d+ takes \d+ ms longer/),
      },
    ]);
  }),
);

it('holds back timers, sockets, HTTP/2, look-ups and the output of a child', () => {
  const kinds = ['timer', 'socket', 'http2', 'lookup', 'child'];
  const files = Object.fromEntries(
    kinds.map((work) => [`${work}.test.js`, [HEAD, sleeper(work), waiter(work)].join('\n')]),
  );
  return inProject(node24, { ...files, 'races.cjs': RACES }, async (project) => {
    const { said, output } = await shake(project);
    expect(said, output).toEqual({
      'sleeps for a timer': saying('ms timer set at'),
      'sleeps for a socket': saying('data on the socket'),
      'sleeps for a http2': saying('HTTP/2 data'),
      'sleeps for a lookup': saying('the DNS look-up'),
      'sleeps for a child': saying('the output of the child process'),
    });
  });
});

it('points at the source of a test that is compiled before it runs', () =>
  underMocha({ 'src/dice.ts': `const assert: any = require('node:assert');\n\n${DICE}` }, async (project) => {
    await project.exec(['esbuild', 'src/dice.ts', '--sourcemap', '--outdir=out']);
    await project.cli(['shake', '--json', 'r.json', '--', 'mocha', 'out/dice.js']);
    expect(JSON.parse(project.read('r.json')).findings).toMatchObject([{ at: { file: 'src/dice.ts', line: 3 } }]);
  }));

it('names a subtest', () => {
  const parent = `it('has parts', async (t) => { await ${sleeper('file').replace(/^it/, 't.test')} });`;
  return inProject(node24, suiteOf(parent), async (project) => {
    expect((await shake(project)).findings.map(({ owner }) => owner.titles)).toEqual([
      ['has parts', 'sleeps for a file'],
    ]);
  });
});

it('has two writes arrive apart', () => {
  const reader = (title, event) => `it('${title}', async () => {
    const server = net.createServer((socket) => (socket.write('a'), socket.end('b')));
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    let text = '';
    await once(net.connect(server.address().port, '127.0.0.1').on('data', (part) => (text += part)), '${event}');
    assert.equal(text, 'ab');
  });`;
  const leaver = `it('hangs up', async () => {
    const server = net.createServer((socket) => (socket.on('error', () => {}).write('a'), socket.end('b')));
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    const socket = net.connect(server.address().port, '127.0.0.1');
    await once(socket, 'data');
    socket.destroy();
    await sleep(80);
  });`;
  const imports = `const net = require('node:net'), { once } = require('node:events');`;
  return underMocha(
    suiteOf(imports, reader('reads once', 'data'), reader('reads all', 'end'), leaver),
    async (project) => {
      expect((await shake(project)).said).toEqual({
        'reads once': saying('two writes reach the socket opened at a.test.js:7'),
      });
    },
  );
});

it('has a request reach another process late, and loses none that is sent before a close', async () => {
  const words = new Set();
  const store = net.createServer((socket) =>
    socket.on('data', (data) =>
      /^\?/.test(data) ? socket.write(String(words.has(`${data}`.slice(1)))) : words.add(`${data}`),
    ),
  );
  await once(store.listen(0, '127.0.0.1'), 'listening');
  const client = `const { once } = require('node:events');
    const open = async () => { const socket = require('node:net').connect(${store.address().port}, '127.0.0.1'); await once(socket, 'connect'); return socket; };
    const has = async (word) => { const socket = await open(); socket.end('?' + word); return String((await once(socket, 'data'))[0]); };`;
  const writer = (title, rest) =>
    `it('${title}', async () => { const [socket, word] = [await open(), String(process.hrtime.bigint())]; socket.write(word); ${rest} });`;
  const tests = [
    writer(
      'trusts the write',
      `await sleep(300); try { assert.equal(await has(word), 'true'); } finally { socket.destroy(); }`,
    ),
    writer('closes first', `await once(socket.end().resume(), 'close'); assert.equal(await has(word), 'true');`),
  ];
  await underMocha(suiteOf(client, ...tests), async (project) => {
    const { said, output } = await shake(project).finally(() => store.close());
    expect(said, output).toEqual({ 'trusts the write': saying('what is written to the socket opened at a.test.js:3') });
  });
});

it('has a timer run late, stops the clock, and seeds crypto', () => {
  const tests = [
    `it('wakes on time', async () => { const nap = sleep(5), start = Date.now(); await nap; assert.ok(Date.now() - start < 30); });`,
    // A busy machine may pause one round for longer than the clock can stand still.
    `it('moves on', () => { for (let round = 0; round < 8; round++) { const start = Date.now(), end = performance.now() + 1.1; while (performance.now() < end); assert.notEqual(Date.now(), start); } });`,
    `it('draws an id', () => assert.ok(!require('node:crypto').randomUUID().startsWith('00')));`,
  ];
  return underMocha(suiteOf(...tests), async (project) => {
    const { said, output } = await shake(project);
    expect(said, output).toEqual({
      'wakes on time': saying('the 5 ms timer set at'),
      'moves on': saying('fall in the same millisecond'),
      'draws an id': saying('some of the random values'),
    });
  });
});

it('blames no delay for a test that fails because it needs a flaky one', () => {
  const tests = [
    `let isOpen, visits = 0; it('opens', async () => { const isFirst = visits++ === 0, { check } = start('file'); await sleep(400); check(); isOpen ||= isFirst; });`,
    `it('sells', async () => { const { ended } = start('file'); await sleep(400); await ended; assert.ok(isOpen); });`,
  ];
  return underMocha(suiteOf(...tests), async (project) => {
    const { said, output } = await shake(project);
    expect(said, output).toEqual({
      opens: saying('the file operation started at'),
      sells: saying('Fails alone, and passes only after "opens"'),
    });
  });
});

it('takes no limit for a finding that only the added time reached', () => {
  const guarded = `it('has a deadline', async () => {
    const { ended } = start('file');
    let timer;
    const deadline = new Promise((_, fail) => (timer = setTimeout(fail, 330, new Error('late'))));
    await Promise.all([sleep(320), Promise.race([ended.finally(() => clearTimeout(timer)), deadline])]);
  });`;
  return underMocha(suiteOf(guarded), async (project) =>
    expect(await shake(project)).toMatchObject({ status: 0, said: {} }),
  );
});

it('finds what depends on the clock, the date, the zone or other tests, and replays it', () => {
  const year = new Date().getFullYear() + 3;
  const tests = [
    `it('stamps', () => assert.ok([0, 1, 2].some(() => Date.now() === Date.now())));`,
    `it('expires', () => assert.ok(new Date().getFullYear() < ${year}));`,
    `it('is local', () => assert.notEqual(new Date(0).getTimezoneOffset(), 480));`,
    `it('wants it clean', () => assert.ok(!globalThis.isSet));`,
    `it('sets', () => void (globalThis.isSet = true));`,
    `it('wants it set', () => assert.ok(globalThis.isSet));`,
  ];
  return underMocha(suiteOf(...tests), async (project) => {
    const { said, findings, output } = await shake(project, '--sarif', 'r.sarif');
    expect(said, output).toEqual({
      stamps: '2: Fails if the clock ticks between two reads',
      expires: saying(`^3: Fails by ${year}-`),
      'is local': '4: Fails in the time zone America/Los_Angeles',
      'wants it clean': '5: Fails if it runs after "sets"',
      'wants it set': '7: Fails alone, and passes only after "sets"',
    });
    expect(JSON.parse(project.read('r.sarif')).runs[0].results).toHaveLength(5);
    const id = /--replay (\S+)/.exec(findings.at(-1).replay)[1];
    expect(await shake(project, '--replay', id)).toMatchObject({ status: 1, stdout: saying('1\\) expires') });
  });
});

it('takes only the tests that changed', () =>
  underMocha(suiteOf(DICE), async (project) => {
    await project.exec([
      'sh',
      '-c',
      'git init -q && git add . && git -c user.name=a -c user.email=a@example.com commit -qm a',
    ]);
    expect(await shake(project, '--changed')).toMatchObject({ status: 0, stderr: saying('no test to shake') });
    project.write(suiteOf(DICE.replace('rolls', 'spins'), DICE));
    expect(Object.keys((await shake(project, '--changed', 'HEAD')).said)).toEqual(['spins']);
    expect(await shake(project, '--changed', 'nowhere')).toMatchObject({ status: 2, stderr: saying('"nowhere"') });
  }));

it('says what it did not get to, at the end of its budget and on Ctrl-C', () =>
  underMocha(suiteOf(sleeper('file')), async (project) => {
    expect(await shake(project, '--budget', '1ms')).toMatchObject({
      status: 0,
      stderr: saying('no time to disturb 1 test'),
    });
    const { child, output, finished } = project.start(['node', cli, 'shake', ...mocha12.command]);
    await vi.waitUntil(() => output.stderr.includes('looking into'), { timeout: 60_000, interval: 5 });
    child.kill('SIGINT');
    expect(await finished).toMatchObject({ status: 130, stderr: saying('could confirm 1 test that failed once') });
  }));

it('refuses bad options before it runs anything', () =>
  underMocha({}, async (project) => {
    for (const flag of ['--budget=soon', '--seed=x', '--replay=a.b'])
      expect(await shake(project, flag)).toMatchObject({
        status: 2,
        stderr: saying(`^loose-ends: .*"${flag.split('=')[1]}"`),
      });
  }));

it('loads no bundle of a rerun in an ordinary run', () => {
  const spy = `const vm = require('vm'); vm.Script = new Proxy(vm.Script, { construct: (Script, args) => (console.log(args[1].filename), new Script(...args)) });`;
  return underMocha(
    { 'spy.cjs': spy, 'a.test.js': `it('a', () => console.log(Object.keys(require.cache).join()));` },
    async (project) => {
      const { stdout } = await project.cli([
        '--',
        'sh',
        '-c',
        'NODE_OPTIONS="-r ./spy.cjs $NODE_OPTIONS" mocha a.test.js',
      ]);
      expect(stdout).toContain('engine.cjs');
      expect(stdout).not.toMatch(/(?:shake|rerun|overlay)\.cjs/);
    },
  );
});
