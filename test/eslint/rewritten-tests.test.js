// Runs tests under real runners, before and after a suggestion or a fix, and compares how they end.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect, test } from 'vitest';
import { modulesOf } from '../support/paths.js';
import { harness, link, project, root } from './lint.js';

const installed = modulesOf('newest');

const { suggested, ids } = harness('no-done-callback');

const bodies = {
  'passes at once': `done();`,
  'passes later': `setTimeout(done, 1);`,
  'passes with an early return': `if (resolve) return void setTimeout(() => done()); done(new Error('no'));`,
  'passes with its own resolve': `done(resolve === 'mine' ? undefined : new Error('shadowed'));`,
  'fails with an error': `setTimeout(() => done(new Error('no')), 1);`,
  'fails with a string': `setTimeout(done, 1, 'no');`,
  'fails through catch': `Promise.reject(new Error('no')).then(() => done()).catch(done);`,
  'fails through fail': `done.fail(new Error('no'));`,
  'fails through a bare fail': `done.fail();`,
  'fails by throwing': `throw new Error('no');`,
  'fails by calling twice': `done(); done();`,
  'fails by throwing after done': `done(); throw new Error('no');`,
};
const titles = Object.keys(bodies);
const passing = titles.filter((title) => title.startsWith('passes'));

const fromJestJson = (output) =>
  JSON.parse(output)
    .testResults[0].assertionResults.filter(({ status }) => status === 'passed')
    .map(({ title }) => title);
const matching = (pattern) => (output) => [...output.matchAll(pattern)].map((match) => match[1]);

const runners = {
  jest: { command: [path.join(installed, 'jest/bin/jest.js'), '--json', '-i', '--no-cache'], passed: fromJestJson },
  mocha: {
    command: [path.join(installed, 'mocha/bin/mocha.js'), '-R', 'json', 'a.test.js'],
    // A test that calls `done` twice is in both lists.
    passed(output) {
      const { passes, failures } = JSON.parse(output);
      return passes.map(({ title }) => title).filter((title) => !failures.some((failure) => failure.title === title));
    },
  },
  jasmine: {
    header: `jasmine.getEnv().clearReporters();
      jasmine.getEnv().addReporter({ specDone: (spec) => console.log(spec.status, spec.description) });`,
    command: [path.join(installed, 'jasmine/bin/jasmine.js'), '--random=false', 'a.test.js'],
    passed: matching(/^passed (.*)/gm),
  },
  'node:test': {
    header: `const { it } = require('node:test');`,
    parameters: 't, done',
    command: ['--test-reporter=tap', 'a.test.js'],
    passed: matching(/^ok \d+ - (.*)/gm),
  },
  vitest: {
    command: [path.join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--globals', '--reporter=json'],
    passed: fromJestJson,
  },
};

function passedUnder(runner, code) {
  const cwd = project({ 'package.json': '{}', 'a.test.js': code });
  link(cwd, 'vitest', path.join(root, 'node_modules/vitest'));
  const { command, passed } = runners[runner];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd, encoding: 'utf8', timeout: 60_000 });
  expect(status, stderr).toBeGreaterThan(0);
  return passed(stdout);
}

function sourceFor(runner) {
  const { header = '', parameters = 'done' } = runners[runner];
  const possible = titles.filter((title) => runner !== 'vitest' || !title.endsWith('twice'));
  const tests = possible.map((title) => `it('${title}', (${parameters}) => {\n  ${bodies[title]}\n});`);
  return [header, `const resolve = 'mine';`, ...tests].join('\n');
}

test.for(Object.keys(runners))('under %s, a rewritten test passes only if it should', (runner) => {
  const rewritten = suggested(sourceFor(runner), { runner });
  expect(ids(rewritten, { runner })).toEqual([]);
  expect(passedUnder(runner, rewritten)).toEqual(passing);
});

// Vitest has no `done`, so there is no earlier result to keep.
test.for(['jest', 'mocha', 'jasmine', 'node:test'])('under %s, the same tests passed before', (runner) => {
  // Mocha loses an error that is thrown after `done()`. The rewritten test does not.
  const lost = runner === 'mocha' ? ['fails by throwing after done'] : [];
  expect(passedUnder(runner, sourceFor(runner))).toEqual([...passing, ...lost]);
});

test('under jest, --fix awaits what it can, and each test ends as it did', () => {
  const gate = 'let open; const gate = new Promise((resolve) => (open = resolve));';
  const check = 'expect(gate).resolves.toBe(1);';
  const tests = {
    'ends with its assertion': `expect(Promise.resolve(1)).resolves.toBe(1);`,
    'opens after a callback': `const { gate, open } = make(); await batch(async () => { ${check} }); open(1);`,
    'opens in a later assertion': `const { gate, open } = make(); ${check} expect(batch(() => open(1))).resolves.toBe();`,
    'opens in an after hook': `const { gate } = (shared = make()); ${check}`,
    'is never opened': `${gate} ${check}`,
    'must never go on': `make().gate.then(() => expect(true).toBe(false));`,
    'races with one that never ends': `Promise.all([expect(batch(() => 1)).resolves.toBe(1), make().gate]);`,
    'counts its assertions': `expect.assertions(1); expect(1).toBe(1); sleep(50).then((a) => expect(a).toBe());`,
  };
  // The helpers are out of the rule's sight, as they would be in a module of their own.
  const helpers = `const make = () => { ${gate} return { gate, open }; };
    const batch = async (work) => work();
    const sleep = require('node:timers/promises').setTimeout;`;
  const code = [
    `let shared; afterEach(() => shared?.open(1)); it('fails', () => { throw new Error('no'); });`,
    ...Object.entries(tests).map(([title, body]) => `it('${title}', async () => { ${body} });`),
  ].join('\n');
  const fixed = harness('no-unawaited-assertion').fixed(code);
  expect(fixed).toContain('await expect(Promise.resolve(1))');
  for (const source of [code, fixed]) expect(passedUnder('jest', helpers + source)).toEqual(Object.keys(tests));
});
