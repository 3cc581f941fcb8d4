import { describe, expect, it } from 'vitest';
import { gist, inProject, runOnce } from '../support/project.js';
import { jest30, mocha12, newestRunners, vitest5 } from '../support/runners.js';

const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

describe.each(newestRunners)('under $name', (runner) => {
  const slow = (title, body) =>
    ({
      mocha: `it('${title}', ${body}).timeout(50);`,
      node: `it('${title}', { timeout: 50 }, ${body});`,
    })[runner.family] ?? `it('${title}', ${body}, 50);`;

  it('names a test that timed out, the line that it waits at, and the tests that it ran inside', async () => {
    const source = [
      SLEEP,
      slow('loops', 'async () => {\nawait sleep(1);\nfor (let step = 0; step < 10; step++) await sleep(30);\n}'),
      `it('is next', () => sleep(500));`,
      slow('returns', '() => sleep(60_000)'),
      slow('hangs on nothing', '() => new Promise(() => {})'),
      `it('fails by itself', async () => { await sleep(1); throw new Error('no'); });`,
    ].join('\n');
    const { findings, output } = await runOnce(runner, { 'a.test.js': source });
    expect(gist(findings), output).toEqual(['promise loops a.test.js:4', 'promise returns a.test.js:7']);
    expect(findings[0]).toMatchObject({
      message: expect.stringContaining('timed out'),
      ranInside: [{ titles: ['is next'] }],
    });
  });

  it('does not finish a dropped call, so that under --warn the next test fails as it does bare', () => {
    const source = `${SLEEP}
      let field = '';
      const type = async (text) => { for (const key of text) { await sleep(0); field += key; } };
      it('types', () => { type('a'.repeat(40)); });
      it('starts empty', async () => { field = ''; await sleep(200); if (field) throw new Error(field); });`;
    return inProject(runner, { 'a.test.js': source }, async (project) => {
      const { findings, verdicts, stderr } = await project.run({ flags: ['--warn'] });
      expect(verdicts.map(({ title, status }) => `${title} ${status}`).sort()).toEqual([
        'starts empty failed',
        'types passed',
      ]);
      expect(gist(findings)).toEqual(['promise types a.test.js:4']);
      expect(stderr).not.toContain('not yours to fix');
    });
  });
});

it('blames the call that is dropped, and never a promise that something awaits', async () => {
  const source = `${SLEEP}
    let shared;
    mock.useFakeTimers();
    async function load() {
      shared ??= (async () => void (await sleep(200)))();
      await shared;
    }
    it('polls', async () => {
      setTimeout(() => { load().then(() => {}); }, 5);
      await mock.advanceTimersByTimeAsync(10);
    });
    it('is next', () => mock.advanceTimersByTimeAsync(300));`;
  expect(gist((await runOnce(jest30, { 'a.test.js': source })).findings)).toEqual(['promise polls a.test.js:9']);
});

it('finds a dropped call deep in a library, at the end of a long and clean file', async () => {
  const files = {
    'node_modules/deep/index.js': `const call = (depth) => (depth ? call(depth - 1) : new Promise((resolve) => setImmediate(resolve)).then(() => {}));
      exports.run = () => call(3);`,
    'a.test.js': `const { run } = require('deep');
      for (let round = 0; round < 150; round++) it('round ' + round, async () => { for (let step = 0; step < 10; step++) await run(); });
      it('drops', () => { run(); });`,
  };
  expect(gist((await runOnce(mocha12, files)).findings)).toEqual(['promise drops a.test.js:3']);
});

it('names the line of an async assertion or a poll that Vitest did not see awaited', async () => {
  const source = `${SLEEP}
    it('resolves', () => { expect(sleep(5)).resolves.toBeUndefined(); });
    it('polls', () => { expect.poll(() => 1).toBe(1); });`;
  const { findings } = await runOnce(vitest5, { 'a.test.js': source });
  expect(gist(findings)).toEqual(['promise polls a.test.js:3', 'promise resolves a.test.js:2']);
});

it('advises on a done that is called where it should be passed, and on a done test that timed out', async () => {
  const source = `${SLEEP}
    it('calls', (done) => {
      sleep(60_000).then(done());
    });
    it('waits', (done) => {
      sleep(60_000).then(done);
    }).timeout(50);`;
  const { findings } = await runOnce(mocha12, { 'a.test.js': source });
  expect(findings).toMatchObject([
    { at: { line: 3 }, hint: expect.stringContaining('Pass `done` itself') },
    { at: { line: 6 }, message: expect.stringContaining('timed out') },
  ]);
});

it('reports a promise that waits on nothing only if the config asks', async () => {
  const files = { 'a.test.js': `it('loads', () => {\nnew Promise(() => {}).then(String);\n});` };
  const config = { 'loose-ends.config.json': { checks: { promise: { neverSettles: true } } } };
  expect(gist((await runOnce(mocha12, files)).findings)).toEqual([]);
  expect(gist((await runOnce(mocha12, { ...files, ...config })).findings)).toEqual(['promise loads a.test.js:2']);
});

it('gives the right lines for a timer whose stack it has stopped taking', async () => {
  const files = {
    'app.js': `exports.start = (left) => {
      const timers = [setTimeout(() => {}, 600_000)];
      timers.push(setTimeout(() => {}, 600_000));
      timers.forEach((timer, index) => index === left || clearTimeout(timer));
    };`,
    'a.test.js': `const { start } = require('./app.js');
      const help = (left) => {
        start(left);
      };
      for (let round = 0; round < 30; round++) it('clears ' + round, () => {
        help(-1);
      });
      for (let round = 0; round < 30; round++) it('round ' + round, () => {
        help(round === 29 ? 1 : -1);
      });`,
  };
  const { findings } = await runOnce(mocha12, files);
  expect(gist(findings)).toEqual(['timer round 29 app.js:3']);
  expect(findings[0].stack.map(({ line }) => line)).toEqual([3, 3, 9]);
});
