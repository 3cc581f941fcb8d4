import { expect, it, vi } from 'vitest';
import { command as cli } from '../support/paths.js';
import { inProject } from '../support/project.js';
import { jest30, mocha12, node24, nodeTest, vitest3, vitest5 } from '../support/runners.js';

const fillers = (name, count) => Array.from({ length: count }, (_, n) => `it('${name} ${n}', () => {});`).join('\n');
const VICTIM = `it('is the victim', () => { if (globalThis.dirty) throw new Error('is ' + 'soiled'); });`;
const POLLUTER = `it("dirties $HOME (it's [so])", () => { globalThis.dirty = true; });`;

const bisect = (project, command = project.runner.command, title = 'is the victim') =>
  project.cli(['bisect', '--test', title, '--', ...command]);
const blamed = ({ stdout }) => /fails after.*:\n((?: {2}.*\n)+)/.exec(stdout)?.[1].trim().split(/\n +/);

/** Runs the printed command in a shell, without loose-ends. The runner is on the PATH, so npx is not needed. */
async function expectToReproduce(project, { stdout }) {
  const [, line] = /To reproduce:\n +(?:npx )?(.*)/.exec(stdout) ?? expect.unreachable(stdout);
  const { status, output } = await project.exec(['sh', '-c', line]);
  expect([status, output]).toEqual([1, expect.stringContaining('is soiled')]);
}

it.each([jest30, vitest3, mocha12, nodeTest])('finds the polluter in a file under $name', (runner) => {
  const suite = `${fillers('a', 2)} describe('inner', () => { ${POLLUTER} ${fillers('b', 1)} }); describe('last', () => { ${VICTIM} });`;
  return inProject(runner, { 'a.test.js': suite }, async (project) => {
    const result = await bisect(project);
    expect(blamed(result), result.output).toEqual(["a.test.js › inner › dirties $HOME (it's [so])"]);
    expect([result.status, result.stdout]).toEqual([0, expect.stringContaining('The global "dirty" was left set')]);
    await expectToReproduce(project, result);
  });
});

// The polluter's file is the larger, so that it runs first.
const TWO_FILES = { 'a.test.js': `${fillers('a', 2)} ${POLLUTER}`, 'b.test.js': VICTIM };

it.each(
  [
    [mocha12, ['npm', 'test']],
    [vitest5, ['vitest', 'run', '--no-isolate', '--no-file-parallelism']],
    [node24, ['node', '--test', '--test-isolation=none']],
  ].map(([runner, command]) => ({ runner, command })),
)('finds it across files that share a process under $runner.name', ({ runner, command }) => {
  const script = { scripts: { test: 'mocha --grep slow --invert "*.test.js" && echo done' } };
  return inProject(runner, { ...TWO_FILES, 'package.json': script }, async (project) => {
    const result = await bisect(project, command);
    expect(blamed(result), result.output).toEqual([expect.stringContaining('a.test.js › dirties')]);
    await expectToReproduce(project, result);
  });
});

it('finds it across files after Jest has moved the failing file to the front', () => {
  // Built-in modules are what Jest's files share.
  const shared = Object.entries(TWO_FILES).map(([name, text]) => [name, text.replace('globalThis', "require('os')")]);
  return inProject(jest30, Object.fromEntries(shared), async (project) => {
    expect((await project.exec(['jest', '-i'])).status).toBe(1);
    const result = await bisect(project, ['jest', '-i']);
    expect(blamed(result), result.output).toEqual([expect.stringContaining('a.test.js › dirties')]);
  });
});

it('finds it among subtests', () => {
  const suite = `it('parent', async (t) => { ${`${fillers('a', 1)}\n${POLLUTER}\n${VICTIM}`.replace(/^it/gm, 'await t.test')} });`;
  return inProject(node24, { 'a.test.js': suite }, async (project) => {
    const result = await bisect(project);
    expect(blamed(result), result.output).toEqual([expect.stringContaining('parent › dirties')]);
    await expectToReproduce(project, result);
  });
});

const underMocha = (files, use) => inProject(mocha12, files, use, { installed: false });

it.each([
  [
    'two tests that break it together',
    {
      'a.test.js': `let n; it('one', () => { n = 1; }); ${fillers('a', 3)} it('two', () => { globalThis.dirty = n; }); ${VICTIM}`,
    },
    ['a.test.js › one', 'a.test.js › two'],
  ],
  [
    'a later file that breaks it by loading',
    { 'a.test.js': VICTIM, 'b.test.js': `globalThis.dirty = true; ${fillers('b', 2)}` },
    ['b.test.js (loading the file is enough)'],
  ],
  [
    'a test that breaks its hook',
    {
      'a.test.js': `${POLLUTER} describe('s', () => { beforeEach(() => { if (globalThis.dirty) throw 1; }); it('is the victim', () => {}); });`,
    },
    [expect.stringContaining('dirties')],
  ],
])('names %s', (_, files, culprits) =>
  underMocha(files, async (project) => expect(blamed(await bisect(project))).toEqual(culprits)),
);

it('names the earlier test that a test needs', () => {
  const needy = `it('is the victim', () => { if (!globalThis.dirty) throw new Error('is ' + 'soiled'); });`;
  return underMocha({ 'a.test.js': `${POLLUTER} ${fillers('a', 2)} ${needy}` }, async (project) => {
    const result = await bisect(project);
    expect(result.stdout).toMatch(/fails alone, and passes only after:\n {2}a.test.js › dirties.*\n\n/);
    expect(result.status).toBe(0);
    await expectToReproduce(project, result);
  });
});

const EVERY_OTHER_RUN = `const fs = require('fs'); fs.appendFileSync('runs', 'x'); if (fs.statSync('runs').size % 2) throw new Error('odd');`;

it.each([
  ['fails alone', 'throw new Error("always");'],
  ['never fails', ''],
  ['is flaky', EVERY_OTHER_RUN],
])('says when the test %s', (words, body) =>
  underMocha({ 'a.test.js': `${fillers('a', 4)} it('is the victim', () => { ${body} });` }, async (project) => {
    expect(await bisect(project)).toMatchObject({ status: 1, stdout: expect.stringContaining(`\n${words}`) });
  }),
);

it('refuses a title that fits no test, or several', () =>
  underMocha({ 'a.test.js': `${fillers('case', 2)} ${VICTIM}` }, async (project) => {
    const refusal = (words) => ({ status: 2, stderr: expect.stringContaining(words) });
    expect(await bisect(project, undefined, 'is the victum')).toMatchObject(refusal('Did you mean "is the victim"?'));
    expect(await bisect(project, undefined, 'case')).toMatchObject(refusal('a.test.js › case 1'));
    expect(await project.cli(['bisect'])).toMatchObject(refusal('--test TITLE'));
  }));

it('prints the best result so far on Ctrl-C', () =>
  underMocha({ 'a.test.js': `${POLLUTER} ${fillers('a', 15)} ${VICTIM}` }, async (project) => {
    const { child, output, finished } = project.start(['node', cli, 'bisect', '--test', 'victim', ...mocha12.command]);
    await vi.waitUntil(() => output.stderr.includes('after 8 tests: fails'), { timeout: 60_000, interval: 5 });
    child.kill('SIGINT');
    expect(await finished).toMatchObject({
      status: 130,
      stdout: expect.stringMatching(/best result so far[^]*dirties/),
    });
  }));

const STORE = `toasts = [], config = { retries: 1, token: 'first secret', started: Math.random(), get lazy() { throw new Error('ran a getter'); } }`;
const USES_STORE = `it('pollutes', () => { toasts.push('x'); config.retries = 5; config.token = 'second secret'; });
  it('is the victim', () => { if (toasts.length > 0) throw new Error('soiled'); });`;
const AS_COMMONJS = {
  'store.js': `const ${STORE}; module.exports = { toasts, config };`,
  'a.test.js': `const { toasts, config } = require('./store.js'); ${USES_STORE}`,
};
const asModules = (prelude) => ({
  'store.mjs': `export const ${STORE};`,
  'a.test.mjs': `${prelude} import { toasts, config } from './store.mjs'; ${USES_STORE}`,
});

it.each([
  [jest30, AS_COMMONJS],
  [mocha12, asModules('')],
  [vitest5, asModules(`import { it } from 'vitest';`)],
])('says which exports differ as the victim begins, under $name', (runner, files) =>
  inProject(runner, files, async (project) => {
    const { stdout } = await bisect(project);
    const lines = /What differs.*\n((?: {2}.*\n)+)/
      .exec(stdout)?.[1]
      .replace(/\.m?js/g, '')
      .trim()
      .split(/\n +/);
    expect(lines, stdout).toEqual([
      'toasts in store: 1 item, and 0 items when it runs alone',
      'config.retries in store: 5, and 1 when it runs alone',
      'config.token in store has another value',
    ]);
  }),
);
