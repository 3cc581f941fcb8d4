// Marks must reach every kind of test file, and change nothing that a user can see.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { ava, bun, jasmine, oldest, qunit, tape } from '../support/more-runners.js';
import { modulesOf } from '../support/paths.js';
import { gist, inProject } from '../support/project.js';
import { jest29, jest30, mocha11, mocha12, node22, node24, nodeHere, vitest3, vitest5 } from '../support/runners.js';

const IMPORTS = {
  jest: ['', ''],
  mocha: ['', ''],
  jasmine: ['', ''],
  vitest: ['', `import { it } from 'vitest';`],
  node: [`const { it } = require('node:test');`, `import { it } from 'node:test';`],
  bun: [`const { it } = require('bun:test');`, `import { it } from 'bun:test';`],
  tape: [`const it = require('tape');`, `import it from 'tape';`],
  qunit: ['const it = QUnit.test;', 'const it = QUnit.test;'],
  ava: [`const it = require('ava').default ?? require('ava');`, `import it from 'ava';`],
};

/** Only a mark can show these two: the timer has no delay, and is set after an `await`. Line 9 says where it is. */
function testFile({ family }, isModule, type = '') {
  const load = (names, from) => (isModule ? `import ${names} from '${from}';` : `const ${names} = require('${from}');`);
  const passes = { ava: 't.pass();', qunit: 't.ok(true);' }[family] ?? '';
  return `${IMPORTS[family][Number(isModule)]} ${load('{ fill, type }', `./test/help.${isModule ? 'mjs' : 'cjs'}`)} ${load('fs', 'node:fs')}
${type && 'interface Unused {'}
${type && '}'}
it('drops', async (${passes && 't'}) => {
  const text${type} = 'abc';
  ${passes}
  type(text);
  fill();
  fs.writeFileSync('seen', new Error().stack.split('\\n')[1].replace(/.*[/]/, '') + fill + (() => {
    type(text);
  }));
});`;
}

const help = (exported) => `const type = async (text) => {
  for (const key of text) await (await key, new Promise((resolve) => setTimeout(resolve)));
};
function fill() {
  type('defg');
}
${exported} { fill, type };`;

const helpers = { 'test/help.cjs': help('module.exports ='), 'test/help.mjs': help('export') };
const babel = {
  '.babelrc': { presets: [['@babel/preset-env', { targets: { node: '20' } }], '@babel/preset-typescript'] },
};
const jestModules = `node --experimental-vm-modules ${path.join(modulesOf('newest'), 'jest/bin/jest.js')}`;
const oldBun = oldest.find(({ family }) => family === 'bun');

it.each(
  [
    [jest30, 'a.spec.js', 'jest'],
    [jest29, 'a.spec.js', 'jest'],
    [jest30, 'a.spec.mjs', jestModules],
    [jest30, 'a.spec.cts', 'jest', babel],
    [vitest5, 'a.spec.mjs', 'vitest run'],
    [vitest5, 'a.spec.mts', 'vitest run --pool=vmThreads'],
    [vitest3, 'a.spec.mts', 'vitest run --environment=jsdom'],
    [mocha12, 'a.spec.cjs', 'mocha a.spec.cjs'],
    [mocha12, 'a.spec.mjs', 'mocha a.spec.mjs'],
    [mocha11, 'a.spec.mjs', 'mocha a.spec.mjs'],
    [mocha12, 'a.spec.cts', 'mocha --require=tsx/cjs a.spec.cts'],
    [node24, 'a.spec.cjs', 'node --test a.spec.cjs'],
    [node24, 'a.spec.mts', 'node --test a.spec.mts'],
    [node24, 'a.spec.mts', 'node --import=tsx --test a.spec.mts'],
    [node22, 'a.spec.mjs', 'node --test a.spec.mjs'],
    [nodeHere, 'a.spec.mjs', 'node --test a.spec.mjs'],
    [bun, 'a.spec.mts', 'bun test ./a.spec.mts'],
    [bun, 'a.spec.cjs', 'bun test ./a.spec.cjs'],
    [oldBun, 'a.spec.mjs', 'bun test ./a.spec.mjs'],
    [jasmine, 'a.spec.cjs', 'jasmine a.spec.cjs'],
    [jasmine, 'a.spec.mjs', 'jasmine a.spec.mjs'],
    [qunit, 'a.spec.cjs', 'qunit a.spec.cjs'],
    [qunit, 'a.spec.mjs', 'qunit a.spec.mjs'],
    [tape, 'a.spec.cjs', 'node a.spec.cjs'],
    [tape, 'a.spec.mjs', 'tape a.spec.mjs'],
    [ava, 'a.spec.cjs', 'ava a.spec.cjs'],
    [ava, 'a.spec.mjs', 'ava a.spec.mjs'],
  ].map(([runner, file, command, more]) => [
    `${runner.name}, ${file}, ${command.replace(/ \/\S+/, ' jest')}`,
    runner,
    file,
    command,
    more,
  ]),
)('marks a test and its helper, and keeps columns and the text of functions: %s', (_, runner, file, command, more) => {
  const isModule = /\.m[jt]s$/.test(file);
  const files = { ...helpers, ...more, [file]: testFile(runner, isModule, file.endsWith('ts') ? ': string' : '') };
  return inProject(runner, files, async (project) => {
    const bare = await project.exec(command.split(' '));
    expect(bare.status, bare.output).toBe(0);
    const seen = project.read('seen');
    const { output } = await project.cli(['--warn', '--json', 'report.json', '--', ...command.split(' ')]);
    const helper = `test/help.${isModule ? 'mjs' : 'cjs'}`;
    const { findings } = JSON.parse(project.read('report.json'));
    expect(gist(findings), output).toEqual([`promise drops ${file}:7`, `promise drops ${helper}:5`]);
    expect(project.read('seen')).toBe(seen);
  });
});

/** Runs a command bare and watched, each in a project of its own, and gives what `read` finds there. */
function bareAndWatched(runner, files, command, read) {
  const inOne = (isWatched) =>
    inProject(runner, files, async (project) => {
      const result = await (isWatched ? project.cli(['--warn', '--', ...command]) : project.exec(command));
      expect(result.status, result.output).toBe(0);
      return JSON.stringify(read(project, result)).replaceAll(project.root, '');
    });
  return Promise.all([inOne(false), inOne(true)]);
}

describe.each([
  [jest30.name, jest30, ['jest', '--ci=false']],
  [vitest5.name, vitest5, ['vitest', 'run', '--update']],
])('under %s', (_, runner, command) => {
  it('writes inline snapshots where it does bare, and still hoists a mock', async () => {
    const [mocker, load] =
      runner === jest30
        ? ['jest', `const { name } = require('./name.js');`]
        : ['vi', `import { vi } from 'vitest'; import { name } from './name.js';`];
    const files = {
      'name.js': runner === jest30 ? `exports.name = () => 'real';` : `export const name = () => 'real';`,
      'a.test.js': `${load}
it('snaps', () => {
  expect(name()).toMatchInlineSnapshot();
  name(); expect([name()]).toMatchInlineSnapshot();
});
${mocker}.mock('./name.js', () => {
  String(1);
  return { name: () => 'mocked' };
});`,
    };
    const [bare, watched] = await bareAndWatched(runner, files, command, (project) => project.read('a.test.js'));
    expect(bare).toContain('toMatchInlineSnapshot(`\\"mocked\\"`)');
    expect(watched).toBe(bare);
  });
});

const COVERED = `function pick(isFirst) {
  String(isFirst);
  if (isFirst) {
    return String(1);
  }
  String(2);
  return 2;
}
function unused() {
  String(3);
}
`;
const usesIt = (load) => `${load}\nit('picks', () => {\n  pick(true);\n});`;
const commonJs = {
  'test/pick.cjs': `${COVERED}module.exports = { pick, unused };`,
  'a.test.js': usesIt(`const { pick } = require('./test/pick.cjs');`),
};
const modules = (start) => ({
  'test/pick.mjs': `${COVERED}export { pick, unused };`,
  'a.test.mjs': usesIt(`${start} import { pick } from './test/pick.mjs';`),
});
const lcov = ['--experimental-test-coverage', '--test-reporter=lcov', '--test-reporter-destination=lcov.info'];
const nodeImport = `import { it } from 'node:test';`;

it.each([
  [
    'Jest',
    jest30,
    commonJs,
    ['jest', '--coverage', '--coverageProvider=v8', '--coverageReporters=lcovonly', '--coverageDirectory=.'],
  ],
  [
    'Vitest',
    vitest5,
    modules(`import { it } from 'vitest';`),
    ['vitest', 'run', '--coverage', '--coverage.include=test/*', '--coverage.reporter=lcovonly'],
  ],
  [
    'node:test',
    node24,
    modules(nodeImport),
    ['node', '--test', ...lcov, '--test-coverage-exclude=node_modules', 'a.test.mjs'],
  ],
  ['node:test on this Node [matrix]', nodeHere, modules(nodeImport), ['node', '--test', ...lcov, 'a.test.mjs']],
  ['Bun', bun, modules(''), ['bun', 'test', '--coverage', '--coverage-reporter=lcov']],
])('leaves the coverage of a helper as it is under %s', async (_, runner, files, command) => {
  const read = (project) =>
    (project.read('lcov.info') ?? project.read('coverage/lcov.info'))
      .split('end_of_record')
      .find((record) => record.includes('test/pick.'));
  const [bare, watched] = await bareAndWatched(runner, files, command, read);
  expect(bare).toMatch(/DA:10,0/);
  // Bun's counts are of bytes.
  const hits = (text) => (runner === bun ? text.replace(/(DA:\d+),[1-9]\d*/g, '$1,1') : text);
  expect(hits(watched)).toBe(hits(bare));
});

it('leaves no mark in the runner’s cache, and nothing in the project', () =>
  inProject(jest30, commonJs, async (project) => {
    const listed = () =>
      fs.readdirSync(project.root, { recursive: true }).filter((name) => !name.startsWith('node_modules'));
    const before = listed();
    const command = ['jest', `--cacheDirectory=${project.temporary}/cache`];
    expect((await project.cli(['--', ...command])).status).toBe(0);
    expect(listed()).toEqual(before);
    const bare = await project.exec(command);
    expect(bare.status, bare.output).toBe(0);
  }));

it('gives a worker the text of a function without its marks', () => {
  const source = `const { Worker } = require('node:worker_threads');
    function job() {
      require('node:worker_threads').parentPort.postMessage(1);
    }
    it('sends', () => require('node:events').once(new Worker('(' + job + ')()', { eval: true }), 'exit'));`;
  return inProject(mocha12, { 'a.test.js': source }, async (project) => {
    const { status, output } = await project.run();
    expect(status, output).toBe(0);
  });
});

it('runs a file that it cannot mark as it is, and says so', () =>
  inProject(mocha12, { 'a.test.js': `it('passes', () => {});\n${'0;'.repeat(2 ** 19)}` }, async (project) => {
    const { status, stderr } = await project.run();
    expect(status).toBe(0);
    expect(stderr.replace(/\s+/g, ' ')).toContain('a.test.js ran without marks, since it is over 1 MB');
  }));
