// The baseline and the report in fixtures/generation-1 were written by the release of that generation.
import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { mocha12 } from '../support/runners.js';

const BASELINE = 'loose-ends.baseline.json';
const saved = (name) => fs.readFileSync(path.join(import.meta.dirname, 'fixtures/generation-1', name), 'utf8');
const files = {
  'a.test.js': saved('suite.js'),
  'queue.js': saved('queue.js'),
  // A timer that is excused is left to hold the process.
  '.mocharc.json': { exit: true },
  [BASELINE]: saved('baseline.json'),
  'old.json': saved('report.json'),
  'loose-ends.config.json': { ignore: [{ file: 'queue.js', message: '70000 ms' }] },
};
const levels = ({ findings }) => findings.map(({ level, owner }) => `${level} ${owner.titles[0].split(',')[0]}`);
const NOTE = 'warnings until the next --update-baseline';
const flat = (text) => text.replace(/\s+/g, ' ');

it('keeps a baselined suite green, and says which findings are only warnings for now', () =>
  inProject(mocha12, files, async (project) => {
    const run = await project.run({ flags: ['--strict'] });
    expect(levels(run)).toEqual(['known queues a job', 'warn drops a short call', 'warn ends before a callback']);
    expect([run.status, run.report.fixed]).toEqual([0, []]);
    expect(flat(run.stderr)).toContain(NOTE);

    const alone = await project.run({ bare: true, args: ['--require=loose-ends/mocha'] });
    expect([alone.status, alone.stderr]).toEqual([0, expect.stringContaining(NOTE)]);
  }));

it('still fails a new leak that the older release would have found', () => {
  const leaking = {
    ...files,
    'b.test.js': `it('leaks', () => { new Promise((resolve) => setTimeout(resolve, 60_000)); });`,
  };
  return inProject(mocha12, leaking, async (project) => expect(levels(await project.run())).toContain('error leaks'));
});

it('ends the grace only when the whole suite is recorded by this release', () =>
  inProject(mocha12, files, async (project) => {
    const generation = () => JSON.parse(project.read(BASELINE)).generation;
    await project.run({ flags: ['--prune-baseline'] });
    await project.run({ flags: ['--update-baseline'], args: ['--grep', 'queues'] });
    expect((await project.cli(['merge', 'old.json', '--update-baseline'])).status).toBe(0);
    expect([generation(), (await project.run()).status]).toEqual([undefined, 0]);

    await project.run({ flags: ['--update-baseline'] });
    expect([generation(), (await project.run()).status]).toEqual([3, 0]);
    project.write({ 'b.test.js': `it('drops', () => { new Promise((resolve) => setImmediate(resolve)); });` });
    expect(levels(await project.run())).toContain('error drops');
  }));
