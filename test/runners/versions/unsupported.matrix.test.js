// Releases that are newer or older than we know, and tools that we cannot watch.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { FIRST, jest27, mocha8, SECOND, THIRD, vitest1 } from '../../support/legacy-runners.js';
import { command, modulesOf } from '../../support/paths.js';
import { gist, inProject } from '../../support/project.js';
import { jest29, mocha11, vitest4 } from '../../support/runners.js';

const node18 = path.join(modulesOf(FIRST), 'node18/bin/node');
const deno = path.join(modulesOf('newest'), 'deno/deno');
const DENO_ENV = { DENO_NO_UPDATE_CHECK: '1' };

const ownLines = ({ output }) => output.match(/loose-ends: .*/g) ?? [];
const tool = (packages, ...words) => ({ packages, prelude: '', command: words, reporting: [] });
const PRINTS = `it('prints', () => { require('node:fs').writeSync(2, 'the first test\\n'); });`;
const LEAKS = `it('leaks', () => { setTimeout(() => {}, 1e6); });`;

/** It is said once before the tests, which run, and is what the command then ends with. */
function expectRefusal(result, problem) {
  expect(ownLines(result), result.output).toEqual([
    expect.stringMatching(new RegExp(`^loose-ends: ${problem}.* Its tests run unwatched\\.$`)),
    expect.stringMatching(new RegExp(`^loose-ends: ${problem}`)),
  ]);
  expect(result.stderr).toMatch(/unwatched[^]*the first test/);
  expect(result.status).toBe(2);
}

/** Puts a copy of a real package in the project, under another version. */
function relabel(project, name, version) {
  const copy = path.join(project.root, 'node_modules', name);
  fs.cpSync(path.join(modulesOf(project.runner.packages), name), copy, { recursive: true });
  const manifest = `node_modules/${name}/package.json`;
  project.write({ [manifest]: { ...JSON.parse(project.read(manifest)), version } });
}

describe('a release that we do not know', () => {
  const mocha = { ...mocha11, command: ['node', 'node_modules/mocha/bin/mocha.js', '*.test.js'] };
  const standalone = { bare: true, args: ['--require', 'loose-ends/mocha'] };

  it('is watched if it is newer, with one note', () =>
    inProject(mocha, { 'a.test.js': LEAKS, 'b.test.js': PRINTS }, async (project) => {
      relabel(project, 'mocha', '99.0.0');
      for (const options of [{ args: ['--parallel', '--jobs=2'] }, standalone]) {
        const { output, verdict } = await project.run(options);
        expect(output.match(/Mocha 99.0.0 is newer/g), output).toHaveLength(1);
        expect(verdict('leaks').status).toBe('failed');
      }
    }));

  it('is watched if it is a newer Vitest', () =>
    inProject(
      { ...vitest4, command: ['node', 'node_modules/vitest/vitest.mjs', 'run'] },
      { 'a.test.js': LEAKS },
      async (project) => {
        relabel(project, 'vitest', '99.0.0');
        const { output, findings } = await project.run();
        expect(output.match(/Vitest 99.0.0 is newer/g), output).toHaveLength(1);
        expect(gist(findings)).toEqual(['timer leaks a.test.js:1']);
      },
    ));

  it.each([
    ['is too old', '7.2.0', 'hookDown', 'Mocha 8 or later is needed'],
    ['lacks what we need', '99.0.0', 'descend', 'it has no Runner.hookDown'],
  ])('is refused if it %s, and its tests run', (_, version, name, cause) =>
    inProject(mocha, { 'a.test.js': PRINTS }, async (project) => {
      relabel(project, 'mocha', version);
      const runner = 'node_modules/mocha/lib/runner.js';
      project.write({ [runner]: project.read(runner).replaceAll('hookDown', name) });
      expectRefusal(await project.run(), `Mocha ${version} is not supported: ${cause}`);
      const alone = await project.run(standalone);
      expect([alone.status, ownLines(alone)]).toEqual([0, [expect.stringContaining(cause)]]);
    }),
  );
});

describe('a tool that we cannot watch', () => {
  const PRINT = `writeSync(2, 'the first test\\n')`;
  const esm = (names, from) => `import ${names} from '${from}';\nimport { writeSync } from 'node:fs';\n`;
  const uvu = { 'a.mjs': `${esm('{ test }', 'uvu')} test('a', () => { ${PRINT}; }); test.run();` };
  const tap = { 'a.test.mjs': `${esm('t', 'tap')} t.test('a', async () => { ${PRINT}; });` };
  const vitest = {
    'a.test.js': `${esm('{ it }', 'vitest')} it('a', () => { ${PRINT}; });`,
    'b.test.js': `import { it } from 'vitest'; it('b', () => {});`,
  };

  it.each([
    ['uvu', tool(FIRST, 'uvu', '.', 'a.mjs'), uvu],
    ['uvu', tool(FIRST, 'node', 'a.mjs'), uvu],
    ['node-tap', tool(FIRST, 'tap', '--disable-coverage', '--allow-empty-coverage'), tap],
    [
      'node-tap',
      tool(FIRST, 'node', 'a.js'),
      { 'a.js': `const { writeSync } = require('node:fs'); require('tap').test('a', async () => { ${PRINT}; });` },
    ],
    ['Vitest 0.34.6', tool(THIRD, 'vitest', 'run'), vitest],
    [
      'Deno',
      tool('newest', deno, 'test', '-A'),
      { 'a_test.js': `Deno.test('a', () => { Deno.stderr.writeSync(new TextEncoder().encode('the first test')); });` },
    ],
    [
      'Node 18',
      { ...mocha8, command: [node18, `${modulesOf(FIRST)}/mocha/bin/_mocha`, 'a.test.js'], reporting: [] },
      { 'a.test.js': PRINTS },
    ],
    [
      'Jest with the testRunner jest-jasmine2',
      { ...jest27, command: ['jest', '--testRunner=jest-jasmine2'] },
      { 'a.test.js': PRINTS },
    ],
  ])('names %s (%#)', (name, runner, files) =>
    inProject(runner, files, async (project) => {
      const result = await project.run({ env: DENO_ENV });
      // Deno prints all that its tests write on stdout.
      expectRefusal(
        { ...result, stderr: name === 'Deno' ? result.output : result.stderr },
        `${name}[\\d.]* is not supported`,
      );
    }),
  );

  it('names a framework under Karma that it does not know', () => {
    const script = `require('karma').config.parseConfig(null, { frameworks: ['mocha'] }, { throwErrors: true });
      console.error('the first test');`;
    return inProject(tool('newest', 'node', 'start.js'), { 'start.js': script }, async (project) =>
      expectRefusal(await project.run(), 'Karma with mocha is not supported'),
    );
  });

  it("names Cloudflare's pool, whose tests also run with the one-line set-up", () => {
    const config = (test) => `import { defineWorkersConfig } from '@cloudflare/vitest-pool-workers/config';
      export default defineWorkersConfig({ test: { ${test} poolOptions: { workers: { miniflare: {
        compatibilityDate: '2024-12-01', compatibilityFlags: ['nodejs_compat'] } } } } });`;
    const files = {
      'vitest.config.mjs': config(''),
      'a.test.js': `import { it } from 'vitest'; it('a', () => { console.error('the first test'); });`,
    };
    return inProject(tool(SECOND, 'vitest', 'run'), files, async (project) => {
      const env = { WRANGLER_SEND_METRICS: 'false' };
      expectRefusal(await project.run({ env }), "Cloudflare's Vitest pool is not supported");
      project.write({ 'vitest.config.mjs': config(`setupFiles: ['loose-ends/vitest'],`) });
      const alone = await project.run({ env, bare: true });
      expect([alone.status, ownLines(alone)], alone.output).toEqual([0, [expect.stringContaining('Cloudflare')]]);
    });
  });

  it.each(['node a.mjs && mocha a.test.js', 'mocha a.test.js && node a.mjs'])(
    'is a note beside watched tests: %s',
    (script) =>
      inProject({ ...tool(FIRST, 'sh', '-c', script) }, { ...uvu, 'a.test.js': PRINTS }, async (project) => {
        const { status, stderr } = await project.run();
        expect([status, stderr]).toEqual([
          0,
          expect.stringContaining('note: uvu is not supported. Its tests ran unwatched.'),
        ]);
      }),
  );
});

describe('the one-line set-up never stops a suite', () => {
  const jestConfig = (file) => ({ 'jest.config.json': { setupFilesAfterEnv: [file] } });
  const vitestConfig = { 'vitest.config.mjs': `export default { test: { setupFiles: ['loose-ends/vitest'] } };` };
  const onNode18 = (runner, bin, ...args) => ({
    ...runner,
    command: [node18, path.join(modulesOf(FIRST), bin), ...args],
  });

  it.each([
    [
      'Node 18',
      onNode18(jest27, 'jest/bin/jest.js'),
      {
        ...jestConfig('./set-up.js'),
        'set-up.js': `require('loose-ends/jest'); require('loose-ends/fail-on-console')();`,
      },
    ],
    ['Node 18', onNode18(vitest1, 'vitest/vitest.mjs', 'run'), vitestConfig],
    ['Vitest 0.34.6', { ...vitest1, packages: THIRD }, vitestConfig],
    ['must be loaded by Mocha', jest29, jestConfig('loose-ends/mocha')],
  ])('%s (%#)', (text, runner, files) =>
    inProject(runner, { ...files, 'a.test.js': PRINTS }, async (project) => {
      const result = await project.run({ bare: true });
      expect([result.status, ownLines(result)], result.output).toEqual([0, [expect.stringContaining(text)]]);
      expect(result.verdict('prints').status).toBe('passed');
    }),
  );
});

describe('the preload is harmless', () => {
  const files = {
    'a.test.js': `it('passes', () => {});`,
    'script.mjs': `console.log('it ran');`,
    'thread.cjs': `new (require('node:worker_threads').Worker)('console.log("it ran")', { eval: true });`,
  };

  it.each([
    ['sandboxed Deno', `"${deno}" run script.mjs`],
    ['Deno with every permission', `"${deno}" run -A script.mjs`],
    ['Node 18 and its threads', `"${node18}" thread.cjs`],
    ["Node's permission model", `node --no-warnings --experimental-permission --allow-fs-read=* script.mjs`],
  ])('in %s', (_, script) =>
    inProject(tool(FIRST, 'sh', '-fc', `${script} && mocha a.test.js`), files, async (project) => {
      const result = await project.run({ env: DENO_ENV });
      expect([result.status, result.stdout], result.output).toEqual([0, expect.stringMatching(/^it ran\n/)]);
      expect(result.stderr.trim()).toMatch(/^loose-ends: nothing left behind[^\n]*$/);
    }),
  );

  it('in a sandboxed `deno test`, which it names', () =>
    inProject(tool('newest', deno, 'test'), { 'a_test.js': `Deno.test('a', () => {});` }, async (project) => {
      const { output } = await project.run({ env: DENO_ENV });
      expect(output).toMatch(/Deno is not supported[^]*1 passed/);
    }));
});

it('starts under Node 18 only to say that it cannot', () =>
  inProject(mocha8, {}, async (project) => {
    const { status, output } = await project.exec([node18, command]);
    expect([status, output]).toEqual([2, expect.stringMatching(/^loose-ends: Node 18\.\S+ is not supported: .*\n$/)]);
  }));
