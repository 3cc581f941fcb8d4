import { describe, expect, it } from 'vitest';
import { gist, inProject, runOnce } from '../../support/project.js';
import { node22, node24, node26, nodeHere } from '../../support/runners.js';

const LEAKY = `it('leaks', () => { setInterval(() => {}, 1000); });`;

async function findingsOf(project, command) {
  const { status, output } = await project.cli(['--json', 'report.json', ...command]);
  return { status, output, found: gist(JSON.parse(project.read('report.json')).findings) };
}

describe.each([nodeHere, node22, node24, node26])('$name', (runner) => {
  it('attaches to a file that is run directly, or by run(), or made to exit', async () => {
    const files = {
      'a.test.js': LEAKY,
      'all.js': `require('node:test').run({ files: ['a.test.js'] }).on('test:fail', () => (process.exitCode = 1)).resume();`,
    };
    await inProject(runner, files, async (project) => {
      for (const args of [['a.test.js'], ['all.js'], ['--test', '--test-force-exit']]) {
        expect(await findingsOf(project, ['node', ...args])).toMatchObject({
          status: 1,
          found: ['timer leaks a.test.js:1'],
        });
      }
    });
  });

  it('waits for tests that a file declares late', async () => {
    const { report } = await runOnce(runner, {
      'a.test.mjs': `import { test } from 'node:test';
        test('first', () => {});
        await new Promise((resolve) => setTimeout(resolve, 400));
        test('second', () => { setInterval(() => {}, 1000); });`,
    });
    expect([report.tests, gist(report.findings)]).toEqual([2, ['timer second a.test.mjs:4']]);
  });

  it('names the line of a client that the file makes after many tests, and that connects later', async () => {
    const { findings } = await runOnce(runner, {
      'node_modules/client/index.js': `const net = require('node:net');
        exports.open = (port) => void Promise.resolve().then(() => process.nextTick(() => net.connect(port, '127.0.0.1')));`,
      'a.test.mjs': `import { test } from 'node:test'; import net from 'node:net'; import client from 'client';
        const server = net.createServer((socket) => socket.unref()).listen(0, '127.0.0.1').unref();
        await Promise.all(Array.from({ length: 20 }, (_, round) => test('round ' + round, () => {})));
        client.open(server.address().port);
        await test('last', () => new Promise((resolve) => setTimeout(resolve, 20)));`,
    });
    expect(gist(findings)).toEqual(['handle (file) a.test.mjs:4']);
  });

  it('leaves it to Node to explain a file that does not load', async () => {
    const { output } = await runOnce(runner, { 'a.test.js': `\nit('never', () => { const = 1; });` });
    expect(output).toMatch(/a\.test\.js:2\n.*const = 1/);
  });
});

describe('without isolation', () => {
  const settings = { test: { 'test-isolation': 'none' } };
  const files = {
    'a.test.js': `require('./helper.js')('leaks', () => { setInterval(() => {}, 1000); });`,
    'b.test.js': `describe('b', () => { it('serves', () => { require('node:net').createServer().listen(0, '127.0.0.1'); }); });
      console.error('as it loads');`,
    'helper.js': `module.exports = (title, fn) => require('node:test').it(title, fn);`,
    'all.js': `require('node:test').run({ files: ['a.test.js', 'b.test.js'], isolation: 'none' }).resume();`,
    'node.config.json': settings,
    'other.json': settings,
  };

  it.each(
    [
      [node22, ['--test', '--experimental-test-isolation=none']],
      [node22, ['all.js']],
      [node24, ['--test', '--test-isolation=none']],
      [node24, ['--test'], { NODE_OPTIONS: '--test-isolation=none' }],
      [node24, ['--experimental-config-file=other.json', '--test']],
      [node24, ['--experimental-default-config-file', '--test', '--test-isolation=process']],
      [node26, ['--experimental-default-config-file']],
      [node26, ['all.js']],
    ].map(([runner, args, env]) => ({ runner, args, env })),
  )('tells files apart under $runner.name with $args $env', ({ runner, args, env }) =>
    inProject(runner, files, async (project) => {
      const { status, output } = await project.cli(['--json', 'report.json', 'node', ...args], env);
      const { findings } = JSON.parse(project.read('report.json'));
      expect([status, gist(findings)], output).toEqual([
        1,
        ['console (file) b.test.js:2', 'handle serves b.test.js:1', 'timer leaks a.test.js:1'],
      ]);
      expect(findings.map(({ owner }) => owner.file)).toEqual(findings.map(({ at }) => at.file));
    }),
  );
});

it('does not let an expected failure stand for a finding [matrix]', async () => {
  const { verdicts } = await runOnce(node26, {
    'a.test.js': `it('known', { expectFailure: true }, () => { throw new Error('known'); });
      it('known, and logs', { expectFailure: true }, () => { console.error('x'); throw new Error('known'); });`,
  });
  expect(verdicts.map(({ status }) => status)).toEqual(['passed', 'failed']);
});

it.each([nodeHere, node24])("keeps the report out of a test's spy on stdout under $name", async (runner) => {
  const source = `describe('prints', () => {
    let write;
    beforeEach(() => void (write = mock.method(process.stdout, 'write', () => {})));
    afterEach(() => mock.reset());
    for (let round = 0; round < 20; round++) {
      it('round ' + round, async () => {
        for (let step = 0; step < 100; step++) await null;
        if (write.mock.callCount() > 0) throw new Error('The report came into the spy.');
      });
    }
  });`;
  const { status, output, verdicts } = await runOnce(runner, { 'a.test.js': source });
  expect([status, verdicts.length], output).toEqual([0, 20]);
});
