// Require hooks that change a file as it loads, and tell `Error.prepareStackTrace` nothing.
import path from 'node:path';
import { expect, it } from 'vitest';
import { modulesOf } from '../support/paths.js';
import { gist, inProject } from '../support/project.js';
import { mocha11, mocha12 } from '../support/runners.js';

const nyc = `node ${JSON.stringify(path.join(modulesOf('newest'), 'nyc/bin/nyc.js'))} --silent`;

const poller = `// Blank lines and comments move every position.


exports.poll = (every) => {
  if (!every) throw new Error('never');
  setInterval(() => {}, every);
};

exports.explode = () => {
  throw new Error('late');
};

exports.pollTwice = () => {
  setInterval(() => {}, 7000);
  setInterval(() => {}, 8000);
};`;

const tests = `const { explode, poll } = require('./poller');
it('polls', () => {
  poll(1000);
});
it('throws', () => {
  Promise.resolve().then(() => explode());
});`;

const plain = { 'poller.js': poller, 'a.test.js': tests };
const typed = {
  'poller.ts': poller.replace('\n\n\n', '\ntype A = 1;\ntype B = 2;\n'),
  'a.test.js': tests,
  'tsconfig.json': { compilerOptions: { sourceMap: true, outDir: 'out', noCheck: true, types: [], target: 'es2020' } },
};
const hook = (change) => ({
  ...plain,
  'hook.js': `require('pirates').addHook((code, file) => ${change}, { matcher: (file) => file.endsWith('poller.js') });`,
});
const esbuild = `require('esbuild').transformSync(code, { minify: true, sourcemap: 'inline', sourcefile: file }).code`;
const tsNode = 'mocha --require=ts-node/register/transpile-only a.test.js';
const right = (file) => [`timer polls ${file}:6`, `uncaught throws ${file}:10`];
const nearest = ['timer polls a.test.js:3', 'uncaught throws a.test.js:6'];

async function run(project, command) {
  const result = await project.cli(['--json', 'report.json', 'sh', '-c', command]);
  return { ...result, ...JSON.parse(project.read('report.json')) };
}

it.each([
  ['nyc', mocha12, plain, `${nyc} mocha a.test.js`, right('poller.js')],
  ['nyc and ts-node [matrix]', mocha11, typed, `${nyc} ${tsNode}`, right('poller.ts')],
  ['nyc and tsx', mocha12, typed, `${nyc} mocha --require=tsx/cjs a.test.js`, right('poller.ts')],
  [
    'nyc and maps on disk [matrix]',
    mocha11,
    { ...typed, 'a.test.js': tests.replace('./poller', './out/poller') },
    `tsc && ${nyc} mocha a.test.js`,
    right('poller.ts'),
  ],
  ['a hook with an inline map', mocha12, hook(esbuild), 'mocha -r ./hook.js a.test.js', right('poller.js')],
  ['a hook that only appends', mocha12, hook('code + "\\n;"'), 'mocha -r ./hook.js a.test.js', right('poller.js')],
  ['a hook that moves lines', mocha12, hook('"\\n" + code'), 'mocha -r ./hook.js a.test.js', nearest],
  ['nyc with no map', mocha12, plain, `${nyc} --produce-source-map=false mocha a.test.js`, nearest],
  ['nyc with no map, and ts-node [matrix]', mocha11, typed, `${nyc} --produce-source-map=false ${tsNode}`, nearest],
])('points at a line that is right under %s', (_, runner, files, command, expected) =>
  inProject(runner, files, async (project) => {
    const { findings, output } = await run(project, command);
    expect(gist(findings), output).toEqual(expected);
    const isPlaced = expected !== nearest;
    for (const { site, stack } of findings) expect(['line' in site, 'line' in stack[0]]).toEqual([isPlaced, isPlaced]);
    expect(JSON.stringify(findings)).not.toMatch(/unplaced|formerly/);
  }),
);

it('claims no dropped call from a position that it cannot place', () => {
  const files = {
    ...hook('"\\n" + code'),
    // One line lower, the awaited call would be read as the dropped one.
    'poller.js': `const nap = () => new Promise((resolve) => setTimeout(resolve, 5000));
exports.start = () => { nap(); };
exports.other = () => { return 1; };`,
    'a.test.js': `it('starts', () => { require('./poller').start(); });`,
  };
  return inProject(mocha12, files, async (project) => {
    expect(gist((await run(project, 'mocha -r ./hook.js a.test.js')).findings)).toEqual(['timer starts a.test.js:1']);
  });
});

it('is covered by an old baseline that counted two timers on one instrumented line, and not by a new one', () => {
  const entry = { test: ['polls'], kind: 'timer', from: 'poller.js', message: 'setInterval' };
  const baseline = { version: 1, files: { 'a.test.js': [entry] } };
  const files = { ...plain, 'a.test.js': `it('polls', () => require('./poller').pollTwice());` };
  return inProject(mocha12, files, async (project) => {
    const levels = async (generation) => {
      project.write({ 'loose-ends.baseline.json': { ...baseline, generation } });
      return (await run(project, `${nyc} mocha --exit a.test.js`)).findings.map(({ level }) => level);
    };
    expect([await levels(undefined), await levels(2)]).toEqual([
      ['known', 'known'],
      ['known', 'error'],
    ]);
  });
});
