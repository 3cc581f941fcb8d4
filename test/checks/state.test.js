// State that one test leaves for the next.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeCases } from '../support/cases.js';
import { problemsIn } from '../support/marks.js';
import { inProject, runOnce } from '../support/project.js';
import {
  jest29,
  jest30,
  mocha12,
  newestRunners,
  node24,
  nodeHere,
  vitest3,
  vitest4,
  vitest5,
} from '../support/runners.js';

const fixtures = (name) => path.join(import.meta.dirname, 'fixtures', name);
const API = 'const users = { get() {} }; class Client { send() {} }';
const config = { 'loose-ends.config.json': { checks: { delay: 'off' } } };
const files = {
  ...config,
  'api.cjs': `${API} module.exports = { users, Client };`,
  'api.mjs': `${API} export { users, Client };`,
  'flags.cjs': '',
  'hub.cjs': `const all = [];
    async function relay(value) { await new Promise((resolve) => setTimeout(resolve, 2)); all.forEach((each) => each(value)); }
    exports.subscribe = (each) => all.push(each) === 1 && process.on('hub', relay);`,
};

for (const runner of [...newestRunners, jest29, vitest3, vitest4, nodeHere]) {
  describeCases('state', runner, fixtures('state'), { files });
}

for (const [runner, environment] of [
  [jest29, '--env=jsdom'],
  [jest30, '--env=@happy-dom/jest-environment'],
  [vitest5, '--environment=jsdom'],
  [vitest5, '--environment=happy-dom'],
]) {
  describeCases(`a page with ${environment}`, runner, fixtures('page'), { files: config, args: [environment] });
}

describe('replies of libraries that are ES modules', () => {
  const preludes = {
    jest: '',
    vitest: `import { it, beforeAll, afterAll } from 'vitest';`,
    mocha: mocha12.prelude,
    node: `import { it, before as beforeAll, after as afterAll } from 'node:test';`,
  };
  it.each(newestRunners)('are followed under $name', async (runner) => {
    for (const name of ['msw', 'nock']) {
      const source = fs.readFileSync(fixtures(`replies/${name}.js`), 'utf8');
      const { findings, verdicts, output } = await runOnce(
        runner,
        { ...config, 'a.test.mjs': `${preludes[runner.family]} ${source}` },
        { flags: ['--strict'], env: runner === jest30 ? { NODE_OPTIONS: '--experimental-vm-modules' } : {} },
      );
      expect(problemsIn(source, findings, verdicts), output).toEqual([]);
    }
  });
});

it.each([mocha12, node24, vitest5])('tells a failing test what it met under $name', async (runner) => {
  const source = `const send = require('sinon').stub(), api = require('./api.cjs');
    it('sets', () => {
      send.returns(1);
      process.env.REGION = 'north';
      process.env.UNRELATED = 'yes';
      Math.twice = (n) => 2 * n;
      api.Client = class {};
    });
    it('fails', () => require('node:assert').equal(send(), process.env.REGION));`;
  const { verdict, findings } = await runOnce(runner, { ...files, 'a.test.js': source });
  const { failure } = verdict('fails');
  expect(verdict('sets').status).toBe('passed');
  expect(failure).toContain('This test met state that an earlier one left behind:');
  for (const line of [3, 4, 6, 7]) expect(failure).toMatch(new RegExp(`a.test.js:${line}:\\d+, from a.test.js › sets`));
  expect(failure).not.toMatch(/UNRELATED/);
  expect(findings.filter(({ failedInside }) => failedInside?.[0].titles[0] === 'fails')).toHaveLength(4);
});

it('only warns of all this under a baseline of the release before', async () => {
  const read = (name) => fs.readFileSync(fixtures(`state/${name}.js`), 'utf8');
  const tests = Object.fromEntries(
    ['console-assigned', 'listeners', 'sinon-settings'].map((name) => [`${name}.test.js`, read(name)]),
  );
  await inProject(mocha12, { ...files, ...tests }, async (project) => {
    // That release found nothing here but the listeners.
    await project.run({ flags: ['--strict', '--update-baseline'] });
    const baseline = JSON.parse(project.read('loose-ends.baseline.json'), (key, value) => {
      if (key === 'generation') return undefined;
      return Array.isArray(value) ? value.filter((entry) => !entry.kind || entry.kind === 'listener') : value;
    });
    project.write({ 'loose-ends.baseline.json': baseline });
    const { status, findings, output } = await project.run({ flags: ['--strict'] });
    expect(status, output).toBe(0);
    const graced = findings.filter(({ sinceUpgrade }) => sinceUpgrade).map(({ kind }) => kind);
    expect(new Set(graced)).toEqual(new Set(['console', 'global', 'mock']));
  });
});
