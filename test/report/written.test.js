// What the files that we write must and must not hold.
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { jest30, mocha12, node24, vitest5 } from '../support/runners.js';

const BASELINE = 'loose-ends.baseline.json';

it('keeps secrets out of every file, while old entries and rules still match', () => {
  const test = `it('logs', () => {
    console.error('cannot connect to postgres://ci:' + process.env.DB_PASSWORD + '@db/app');
    console.error('refused ' + process.env.DB_PASSWORD);
  });`;
  const old = {
    test: ['logs'],
    kind: 'console.error',
    from: 'a.test.js',
    message: 'cannot connect to postgres://ci:madeupword@db/app',
  };
  const files = {
    'a.test.js': test,
    [BASELINE]: { version: 1, files: { 'a.test.js': [old] } },
    'loose-ends.config.json': { ignore: [{ message: 'refused madeupword' }] },
  };
  return inProject(mocha12, files, async (project) => {
    const env = { DB_PASSWORD: 'madeupword' };
    const { status, findings, report } = await project.run({ env });
    expect([status, findings.length, findings[0].level, report.fixed]).toEqual([0, 1, 'known', []]);

    project.write({ 'loose-ends.config.json': {} });
    await project.run({ env, flags: ['--update-baseline', '--html', 'r.html', '--junit', 'r.xml'] });
    const written = [BASELINE, 'report.json', 'r.html', 'r.xml'].map((name) => project.read(name));
    expect(written.filter((text) => text.includes('madeupword') || !text.includes('cannot connect'))).toEqual([]);
    expect((await project.run({ env: { DB_PASSWORD: 'anotherword' } })).status).toBe(0);
  });
});

const HOOKS = `describe('before', () => { beforeAll(() => { throw new Error('down'); }); it('a', () => {}); });
  describe('after', () => { afterAll(() => { throw new Error('down'); }); it('b', () => {}); });
  it('passes', () => {});`;
const BROKEN = { 'b.test.js': `require('./missing.js');` };

it.each([
  [jest30, { 'a.test.js': HOOKS, ...BROKEN }, ['(the file itself) failed', 'after failed', 'before › a failed']],
  [
    vitest5,
    { 'a.test.js': `${HOOKS} it('skips', (t) => t.skip());`, ...BROKEN },
    ['(the file itself) failed', 'after failed', 'before failed', 'skips skipped'],
  ],
  [
    mocha12,
    { 'a.test.js': `${HOOKS} it('skips', function () { this.skip(); });` },
    ['after failed', 'before failed', 'skips skipped'],
  ],
  [
    node24,
    {
      'a.test.js': `${HOOKS} it('skips', (t) => t.skip()); it('todo', { todo: true }, () => { throw new Error('not yet'); });`,
      ...BROKEN,
    },
    ['(the file itself) failed', 'after failed', 'before failed', 'skips skipped', 'todo skipped'],
  ],
])('writes JUnit that agrees with the run under $name', (runner, files, expected) =>
  inProject(runner, files, async (project) => {
    await project.run({ flags: ['--junit', 'r.xml'] });
    const cases = [...project.read('r.xml').matchAll(/<testcase name="([^"]*)"[^>]*[^/]>\s*<(failure|skipped)/g)];
    expect(cases.map(([, name, how]) => `${name} ${how === 'failure' ? 'failed' : how}`).sort()).toEqual(expected);
  }),
);

it("writes SARIF with paths from the repository's root", () =>
  inProject(mocha12, { '../.git/HEAD': '', 'a.test.js': `it('logs', () => console.error('x'));` }, async (project) => {
    await project.run({ flags: ['--sarif', 'r.sarif'] });
    const [result] = JSON.parse(project.read('r.sarif')).runs[0].results;
    expect(result.locations[0].physicalLocation.artifactLocation.uri).toBe('my%20app%20(v2)/a.test.js');
  }));
