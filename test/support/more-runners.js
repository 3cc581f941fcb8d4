// How to start each of these runners, and how to read its own verdicts. Every one of them has `it` and `describe`
// after its prelude, so that they can share cases.
import { withMatrixMark } from './matrix.js';

const junitVerdicts = (text) =>
  [...text.matchAll(/<testcase name="([^"]*)"(?:[^>"]|"[^"]*")*?(?:\/>|>([\s\S]*?)<\/testcase>)/g)].map(
    ([whole, title, body = '']) => ({
      title,
      failed: /<(failure|error)\b/.test(body),
      skipped: /<skipped\b/.test(body),
      text: whole,
    }),
  );

/** tape names a test in a comment, and its assertions follow. */
const tapeVerdicts = (text) =>
  text
    .split(/^# /m)
    .slice(1)
    .map((block) => ({ title: block.split('\n', 1)[0], failed: /^not ok/m.test(block), text: block }));

const tapVerdicts = (text) =>
  [...text.matchAll(/^(not )?ok \d+ (?:- )?(?:.* [>›] )?(.*)\n((?: .*\n)*)/gm)].map(([whole, not, title]) => ({
    title,
    failed: Boolean(not),
    skipped: / # (SKIP|TODO)\b/.test(title),
    text: whole,
  }));

const families = {
  bun: {
    prelude: '',
    command: ['bun', 'test', '--reporter=junit', '--reporter-outfile=verdicts'],
    setUp: { args: ['--preload=loose-ends/bun'] },
    read: (_, project) => junitVerdicts(project.read('verdicts') ?? ''),
  },
  tape: {
    prelude: `const test = require('tape'); const it = (title, fn) => test(title, async () => fn());`,
    command: ['tape', '*.test.js'],
    setUp: { args: ['-r', 'loose-ends/tape'] },
    read: ({ stdout }) => tapeVerdicts(stdout),
  },
  jasmine: {
    prelude: '',
    command: ['jasmine', '--random=false', '--reporter=./reporter.cjs', '*.test.js'],
    setUp: { args: ['--helper=helper.js'], files: { 'helper.js': `require('loose-ends/jasmine');` } },
    files: {
      'reporter.cjs': `module.exports = class {
        reporterCapabilities = { parallel: true };
        specDone({ status, description, failedExpectations, filename }) {
          const directive = ['passed', 'failed'].includes(status) ? '' : ' # SKIP';
          const details = JSON.stringify([filename, failedExpectations]);
          require('node:fs').writeSync(1, (status === 'failed' ? 'not ' : '') + 'ok 1 ' + description + directive + '\\n ' + details + '\\n');
        }
      };`,
    },
    read: ({ stdout }) => tapVerdicts(stdout),
  },
  qunit: {
    prelude: `let hooks; const it = (title, fn) => QUnit.test(title, async (assert) => { await fn(); assert.ok(true); }), describe = (title, fn) => QUnit.module(title, (own) => { hooks = own; fn(); }), [beforeAll, afterAll, beforeEach, afterEach] = ['before', 'after', 'beforeEach', 'afterEach'].map((name) => (fn) => hooks[name](fn));`,
    command: ['qunit', '*.test.js'],
    setUp: { args: ['--require', 'loose-ends/qunit'] },
    read: ({ stdout }) => tapVerdicts(stdout),
  },
  ava: {
    prelude: `const loaded = require('ava'), test = loaded.default ?? loaded; const it = (title, fn) => test.serial(title, async (t) => { await fn(); t.pass(); });`,
    command: ['ava', '--tap', '--timeout=60s'],
    setUp: { files: { 'package.json': { ava: { require: ['loose-ends/ava'] } } } },
    read: ({ stdout }) => tapVerdicts(stdout),
  },
};

const runner = (name, family, packages, node) =>
  withMatrixMark({
    name,
    family,
    packages,
    node,
    reporting: [],
    verdicts: () => [],
    ...families[family],
  });

export const bun = runner('Bun 1.5', 'bun', 'newest');
export const tape = runner('tape 5.11', 'tape', 'newest', 24);
export const jasmine = runner('Jasmine 7', 'jasmine', 'newest', 24);
export const qunit = runner('QUnit 3', 'qunit', 'newest', 24);
export const ava = runner('AVA 8', 'ava', 'newest', 24);

export const newest = [bun, tape, jasmine, qunit, ava];
export const oldest = [
  runner('Bun 1.3', 'bun', 'oldest'),
  runner('tape 5.6', 'tape', 'oldest'),
  runner('Jasmine 5', 'jasmine', 'oldest'),
  runner('QUnit 2', 'qunit', 'oldest'),
  runner('AVA 6', 'ava', 'oldest'),
];

/** The newest first. */
export const versionsOf = (family) => [...newest, ...oldest].filter((runner) => runner.family === family);
