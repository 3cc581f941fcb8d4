import { describe, expect, it } from 'vitest';
import { indexOf, signatureOf } from '../../src/core/findings/known.ts';
import { report } from '../../src/core/findings/ledger.ts';
import { beginSuite, beginTest, endFile, endTest } from '../../src/core/lifecycle/lifecycle.ts';
import { fakeSession } from '../support/fake-platform.js';

const frames = () => [{ file: '/app/log.js', line: 3, column: 1 }];
const draftOf = (owner, message = 'disk full') => ({ kind: 'console', owner, message, frames });

async function outcome(settings, prepare) {
  const { file, run } = fakeSession(settings);
  const suite = beginSuite(file, 'suite');
  prepare?.(suite);
  const test = beginTest(suite, 'test');
  report(draftOf(test));
  const fails = (await endTest(test, () => false)) !== undefined;
  return { fails, levels: run().findings.map(({ level }) => level), findings: run().findings };
}

describe('a draft', () => {
  it.each([
    ['error', true, ['error']],
    ['warn', false, ['warn']],
    ['off', false, []],
  ])('at level %s', async (level, fails, levels) => {
    expect(await outcome({ levels: { console: level } })).toMatchObject({ fails, levels });
  });

  it('is dropped by a rule or an allowance that fits, and by no other', async () => {
    const allowing = (pattern) => (suite) => suite.allowances.push({ kind: 'console', pattern });
    expect((await outcome({ ignore: [{ message: 'disk' }] })).levels).toEqual([]);
    expect((await outcome({ ignore: [{ message: 'memory' }] })).levels).toEqual(['error']);
    expect((await outcome({}, allowing(/full/))).levels).toEqual([]);
    expect((await outcome({}, allowing(/empty/))).levels).toEqual(['error']);
  });

  it('that the baseline covers is known, and fails nothing', async () => {
    const { findings } = await outcome({});
    const known = { 'a.test.js': indexOf([signatureOf(findings[0], '/app')]) };
    expect(await outcome({ known })).toMatchObject({ fails: false, levels: ['known'] });
  });

  it('is counted when it repeats, and only counted past the limit', async () => {
    const { file, run } = fakeSession();
    for (let round = 0; round < 205; round++) report(draftOf(file));
    await endFile(file);
    expect(run()).toMatchObject({ findings: [{ count: 200 }], omitted: 5 });
  });
});
