import { expect, it } from 'vitest';
import { gist, inProject } from '../support/project.js';
import { jest30, mocha12 } from '../support/runners.js';
import { finding, reportWith } from '../support/findings.js';
import { BASELINE, entriesOf, inFolder, savedForms } from '../support/reports.js';

const leaky = (name) => `it('${name}', () => { console.error('from ${name} in', __filename); });`;

it('joins shards from other folders into what one run gives, and updates the baseline from them', async () => {
  const files = {
    ...Object.fromEntries(['a', 'b', 'c'].map((name) => [`${name}.test.js`, leaky(name)])),
    'loose-ends.config.json': { ignore: [{ test: 'c' }, { test: 'nowhere' }] },
  };
  const shard = (index) => inProject(jest30, files, (project) => project.run({ args: ['-i', `--shard=${index}/2`] }));
  const [one, two] = [await shard(1), await shard(2)];
  expect(one.stderr + two.stderr).not.toContain('matched nothing');

  await inProject(
    jest30,
    { ...files, '1.json': one.report, '2.json': two.report, 'copy.json': two.report },
    async (project) => {
      const whole = await project.run({ args: ['-i'] });
      const merged = await project.cli(['merge', '2.json', '1.json', 'copy.json', '--json', 'all.json']);
      const report = JSON.parse(project.read('all.json'));
      expect([merged.status, report.tests, gist(report.findings)]).toEqual([1, 3, gist(whole.findings)]);
      expect(merged.stderr).toContain('1 ignore rule matched nothing');
      expect(whole.stderr).toContain(merged.stderr);

      expect((await project.cli(['merge', '1.json', '2.json', '--update-baseline'])).status).toBe(0);
      expect((await project.run({ args: ['-i'] })).status).toBe(0);
      expect((await project.cli(['merge', '1.json', '--prune-baseline'])).stderr).toContain('for shard 2/2');
      expect(entriesOf(project)).toEqual(['a console.error', 'b console.error']);
    },
  );
});

it('gives one report for a command that starts several runners in several folders', () => {
  const files = {
    'package.json': { scripts: { test: 'cd one && mocha a.test.js && cd ../two && node --test' } },
    'one/a.test.js': leaky('a'),
    'two/b.test.cjs': `const { it } = require('node:test'); ${leaky('b')}`,
  };
  return inProject(mocha12, files, async (project) => {
    expect((await project.cli(['--update-baseline'])).status).toBe(0);
    expect(Object.keys(JSON.parse(project.read(BASELINE)).files)).toEqual(['one/a.test.js', 'two/b.test.cjs']);
    expect((await project.cli(['--json', 'all.json'])).status).toBe(0);
    expect(JSON.parse(project.read('all.json'))).toMatchObject({ tests: 2, runners: ['Mocha', 'node:test'] });
  });
});

const GOOD = JSON.stringify(reportWith([finding({ message: 'größer' })]), undefined, 2);

it('reads a report however it was saved', () =>
  inFolder({ 'a.json': GOOD }, async (project) => {
    const clean = await project.cli(['merge', 'a.json']);
    expect(clean.stderr).toContain('größer');
    for (const form of savedForms(GOOD)) {
      project.write({ 'a.json': form });
      expect(await project.cli(['merge', 'a.json'])).toEqual(clean);
    }
  }));

it.each([
  ['missing', undefined, 'does not exist'],
  ['cut-off', GOOD.slice(0, 99), 'is not valid JSON'],
  ['foreign', { name: 'app', version: '1.0.0' }, 'is not a loose-ends report'],
  ['damaged', reportWith([finding({ owner: null })]), 'is not a loose-ends report: "findings[0].owner"'],
  ['newer', { version: 2, findings: {} }, 'has version 2'],
])('refuses a %s report by name, and writes nothing', (_, content, why) =>
  inFolder({ 'a.json': GOOD, ...(content && { 'bad.json': content }) }, async (project) => {
    const { status, stderr } = await project.cli(['merge', 'a.json', 'bad.json', '--update-baseline', '--json', 'o']);
    expect([status, project.read(BASELINE), project.read('o')]).toEqual([2, undefined, undefined]);
    expect(stderr).toContain(`bad.json ${why}`);
  }),
);

it.each([
  [{}, 0],
  [{ exitCode: 1 }, 1],
  [{ exitCode: 130, interrupted: true }, 2],
  [{ faults: ['no test was observed.'] }, 2],
])('carries over how a shard ended: %j', (ending, status) =>
  inFolder({ 'a.json': reportWith([], ending) }, async (project) => {
    expect((await project.cli(['merge', 'a.json'])).status).toBe(status);
  }),
);
