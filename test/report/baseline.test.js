import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { mocha12, newestRunners } from '../support/runners.js';
import { BASELINE, entriesOf, failedTitles, savedForms } from '../support/reports.js';

const POLL = 'exports.poll = () => setInterval(() => {}, 1000);';
const DIRTY = `const { poll } = require('./poll.js');
it('polls', () => { poll(); });
it('logs', () => { for (let n = Math.random() * 3; n >= 0; n--) console.error('request', Math.random(), 'in', __dirname + '/x'); });
it('is clean', () => {});`;
const SUITE = { 'poll.js': POLL, 'a.test.js': DIRTY };
const update = { flags: ['--update-baseline'] };

const withBaseline = (files, use, runner = mocha12) =>
  inProject(runner, files, async (project) => {
    const recording = await project.run(update);
    expect(recording.status, recording.output).toBe(0);
    await use(project);
  });

it.each(newestRunners)('under $name, only what is new fails, wherever the project and its lines have moved', (runner) =>
  withBaseline(
    SUITE,
    async (first) => {
      expect(entriesOf(first)).toEqual(['logs console.error', 'polls timer']);
      const moved = {
        [BASELINE]: first.read(BASELINE),
        'poll.js': `\n\n${POLL}`,
        'a.test.js': `\n\n${DIRTY}\nit('polls too', () => { poll(); });`,
      };
      const result = await inProject(runner, moved, (project) => project.run());
      expect(failedTitles(result)).toEqual(['polls too']);
      expect(result.findings.filter(({ level }) => level !== 'known')).toHaveLength(1);
      expect(result.status).toBe(1);
    },
    runner,
  ),
);

it('fails a test that has a known timer and gains another', () => {
  const suite = (extra) => ({ 'a.test.js': `it('waits', () => {\nsetTimeout(() => {}, 9000);\n${extra}\n});` });
  return withBaseline(suite(''), async (project) => {
    project.write(suite('setTimeout(() => {}, 8000);'));
    expect((await project.run()).findings.map(({ level }) => level)).toEqual(['known', 'error']);
    await project.run(update);
    expect((await project.run()).status).toBe(0);
  });
});

it('is honoured by the one-line set-up, and tolerates nothing when empty', () =>
  withBaseline(SUITE, async (project) => {
    const bare = { bare: true, args: ['--require', 'loose-ends/mocha'] };
    expect((await project.run(bare)).status).toBe(0);
    project.write({ [BASELINE]: { version: 1, files: {} } });
    expect(failedTitles(await project.run(bare))).toEqual(['polls', 'logs']);
  }));

it('is written the same each time, and read however it was saved', () =>
  withBaseline(SUITE, async (project) => {
    const text = project.read(BASELINE);
    await project.run(update);
    expect(project.read(BASELINE)).toBe(text);
    for (const form of savedForms(text)) {
      project.write({ [BASELINE]: form });
      expect((await project.run()).status).toBe(0);
    }
  }));

describe('upkeep', () => {
  const FILES = {
    ...SUITE,
    'b.test.js': `console.warn('loading');\nfor (const n of ['x', 'y']) it('case ' + n + n, () => console.warn(n));`,
  };

  it('keeps the entries of tests that did not run, or that failed', () =>
    withBaseline(FILES, async (project) => {
      const text = project.read(BASELINE);
      const both = ['--update-baseline', '--prune-baseline'];
      await project.run({ flags: both, args: ['--grep', 'clean|xx'] });
      await project.cli([...both, 'mocha', 'b.test.js']);
      project.write({ 'a.test.js': DIRTY.replace('poll();', 'throw 1;').replace("it('logs'", "it.skip('logs'") });
      expect((await project.run({ flags: both })).status).toBe(1);
      expect(project.read(BASELINE)).toBe(text);
    }));

  it('lists what was fixed or deleted, and prunes only that', () =>
    withBaseline(FILES, async (project) => {
      project.write({ 'a.test.js': `it('polls', () => {}); it('is new', () => console.error('new'));` });
      const before = project.read(BASELINE);
      expect((await project.run()).stderr).toMatch(/Fixed .*: 2 entries[^]*timer {2}a\.test\.js › polls/);
      expect(project.read(BASELINE)).toBe(before);
      expect((await project.run({ flags: ['--prune-baseline'] })).status).toBe(1);
      expect(entriesOf(project)).toEqual(['case xx console.warn', 'case yy console.warn', '(file) console.warn']);
      fs.rmSync(path.join(project.root, 'b.test.js'));
      await project.run({ flags: ['--prune-baseline'] });
      expect(entriesOf(project)).toEqual([]);
    }));

  it('keeps the entries of a check that is off, and all of them when no test ran', () =>
    withBaseline(SUITE, async (project) => {
      const text = project.read(BASELINE);
      project.write({ 'loose-ends.config.json': { checks: { console: 'off' } } });
      await project.run(update);
      expect((await project.cli(['--update-baseline', 'node', '-e', '0'])).status).toBe(2);
      expect(project.read(BASELINE)).toBe(text);
    }));
});

it.each([
  ['{\n<<<<<<< HEAD\n"version": 1\n=======\n>>>>>>> other\n}', 'merge conflict markers'],
  ['{ "version": 2, "files": {} }', 'has version 2'],
  ['{ "version": 1, "files": { "a": [{}] } }', 'entry 1 of "a"'],
  ['[]', 'is not a baseline'],
])('refuses %j and leaves it alone', (text, why) =>
  inProject(mocha12, { ...SUITE, [BASELINE]: text }, async (project) => {
    const { status, stderr } = await project.run(update);
    expect([status, project.read(BASELINE)]).toEqual([2, text]);
    expect(stderr).toContain(`loose-ends: ${BASELINE}`);
    expect(stderr).toContain(why);
  }),
);

it('prints a rule that ignores a dependency, and names unused rules after a full run only', () => {
  const files = {
    'node_modules/some-sdk/index.js': `exports.start = () => console.warn('Call 7 is deprecated, "sorry"');`,
    'a.test.js': `it('starts', () => require('some-sdk').start());`,
  };
  return inProject(mocha12, files, async (project) => {
    const rule = JSON.parse(/^ +(\{ "kind".*\}),$/m.exec((await project.run()).stderr)[1]);
    project.write({ 'loose-ends.config.json': { ignore: [rule, { kind: 'timer', package: 'gone' }] } });
    const { status, stderr } = await project.run();
    expect(status).toBe(0);
    expect(stderr).toContain('1 ignore rule matched nothing:\n   { kind: "timer", package: "gone" }');
    expect((await project.run({ args: ['--grep', 'starts'] })).stderr).not.toContain('matched nothing');
  });
});

it('opens the baseline and the report of version 1', () => {
  const saved = (name) => fs.readFileSync(path.join(import.meta.dirname, 'fixtures/version-1', name));
  const files = { ...SUITE, [BASELINE]: saved('baseline.json'), 'old.json': saved('report.json') };
  return inProject(mocha12, files, async (project) => {
    expect((await project.run()).status).toBe(0);
    fs.rmSync(path.join(project.root, BASELINE));
    expect((await project.cli(['merge', 'old.json'])).stderr).toContain('4 errors from 2 causes, in a run of 3 tests');
    await project.cli(['merge', 'old.json', '--update-baseline']);
    expect((await project.run()).status).toBe(0);
  });
});
