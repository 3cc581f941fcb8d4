import { describe, expect, it } from 'vitest';
import { indexBaseline } from '../../src/config/baseline.ts';
import { isKnown } from '../../src/core/findings/known.ts';
import { baselineText, fixedEntries, withFindings, without } from '../../src/report/baseline.ts';
import { testRun, wholeFinding, wholeReport } from '../support/findings.js';
import { createFolder } from '../support/folder.js';

const { folder: root, write } = createFolder();
write('a.test.js', `describe('shop', () => { it('polls', f); it('rests', f); });`);

const report = (findings, fields) => wholeReport(findings, { root, ...fields });
const timer = (fields) => wholeFinding({ site: { file: 'poll.js', line: 1 }, ...fields });
const record = (findings, fields) => withFindings(new Map(), report(findings, fields));
const entry = (fields) => ({ test: ['polls'], kind: 'timer', from: 'poll.js', message: 'setInterval', ...fields });
const race = { file: 'a.test.js', titles: ['polls'], from: 'poll.js', delay: 20 };
const noted = { file: 'a.test.js', kind: 'timer', from: 'poll.js', message: 'setTimeout' };
const site = { test: [], message: 'setTimeout', site: true };

describe('recording', () => {
  it("makes an entry that covers its finding, and not another test's", () => {
    const baseline = record([timer()]);
    const covers = (finding) => isKnown(finding, { known: indexBaseline(baseline), root }, new Map());
    expect(baseline.get('a.test.js')).toEqual([entry()]);
    expect(covers(timer({ site: { file: 'poll.js', line: 40 } }))).toBe(true);
    expect(covers(timer({ owner: { file: 'a.test.js', titles: ['rests'] } }))).toBe(false);
  });

  it('counts the lines that leave a timer, and never lowers the count', () => {
    const baseline = record([timer(), timer(), timer({ site: { file: 'poll.js', line: 2 } })]);
    expect(baseline.get('a.test.js')).toEqual([entry({ lines: 2 })]);
    expect(withFindings(baseline, report([timer()]))).toEqual(baseline);
  });

  it('marks a title that is not written in its file', () => {
    const baseline = record([timer({ owner: { file: 'a.test.js', titles: ['case 7'] } })]);
    expect(baseline.get('a.test.js')).toEqual([entry({ test: ['case 7'], generated: true })]);
  });

  it('makes one entry of a site, for findings of any test and for what was only noted', () => {
    const racing = (title) =>
      timer({ owner: { file: 'a.test.js', titles: [title] }, race: { from: 'poll.js', message: 'setTimeout' } });
    const baseline = record([racing('polls'), racing('rests')], { sites: [noted] });
    expect(baseline.get('a.test.js')).toEqual([entry(site)]);
    expect(record([], { sites: [noted] }).get('a.test.js')).toEqual([entry({ ...site, brief: true })]);
  });

  it("takes an older report's races for sites", () => {
    expect(record([], { races: [race] })).toEqual(record([], { sites: [noted] }));
  });
});

describe('an entry', () => {
  const fixed = (fields, run, file = 'a.test.js') =>
    [...fixedEntries(new Map([[file, [entry(fields)]]]), report([], run)).values()].flat();

  it.each([
    ['its test passed without it', {}, {}],
    ['it is a site that a recording run did not note', { ...site, brief: true }, { sites: [] }],
    ['its test was deleted', { test: ['is gone'] }, {}],
    ['its file was deleted', {}, {}, 'gone.test.js'],
    ['its suite ran whole', { test: ['shop'] }, { testRuns: [testRun({ titles: ['shop', 'polls'] })] }],
  ])('is fixed when %s', (_, fields, run, file) => {
    expect(fixed(fields, run, file)).toEqual([entry(fields)]);
  });

  it.each([
    ['it was found again', {}, { findings: [timer()] }],
    ['its test failed', {}, { testRuns: [testRun({ failed: true })] }],
    ['a test of the same name failed', {}, { testRuns: [testRun({ failed: true }), testRun()] }],
    ['its test did not run', { test: ['rests'] }, {}],
    ['its title is generated', { test: ['case 7'], generated: true }, {}],
    ['its check is off', { kind: 'console.error' }, { checksOff: ['console'] }],
    ['it is a handle, and the run failed', { kind: 'handle' }, { exitCode: 1 }],
    ['it is a site that was noted again', site, { sites: [noted] }],
    ['it is a brief site, and the run noted none', { ...site, brief: true }, {}],
    ['it is a race', { kind: 'race' }, {}],
    [
      'its suite was filtered',
      { test: ['shop'] },
      { filtered: true, testRuns: [testRun({ titles: ['shop', 'polls'] })] },
    ],
    ['its file is missing from a partial run', {}, { partial: true }, 'gone.test.js'],
    ['there is no checkout', {}, { root: '/no/such/app' }, 'gone.test.js'],
  ])('stays when %s', (_, fields, run, file) => {
    expect(fixed(fields, run, file)).toEqual([]);
  });

  it('is removed if it is fixed, unless it is to be kept', () => {
    const entries = [entry(), entry({ brief: true }), entry({ kind: 'handle' })];
    const left = without(new Map([['a', entries]]), new Map([['a', entries.slice(0, 2)]]), ({ brief }) => brief);
    expect(left.get('a')).toEqual(entries.slice(1));
  });
});

describe('the text', () => {
  it('is the same in any order, with one entry to a line', () => {
    const [polls, rests] = [entry(), entry({ test: ['rests'] })];
    const text = baselineText(new Map(Object.entries({ b: [polls], a: [rests, polls, polls], c: [] })));
    expect(text).toBe(baselineText(new Map(Object.entries({ a: [polls, rests], b: [polls] }))));
    expect(JSON.parse(text)).toEqual({ version: 1, files: { a: [polls, rests], b: [polls] } });
    expect(text).toContain(`\n      ${JSON.stringify(rests)}\n`);
  });
});
