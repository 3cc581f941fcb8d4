// The built plugin, loaded by name in each linter and by TypeScript.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect, test } from 'vitest';
import { modulesOf } from '../support/paths.js';
import { link, project, root } from './lint.js';

const eslints = { '9 [matrix]': path.join(modulesOf('oldest'), 'eslint'), 10: path.join(root, 'node_modules/eslint') };
const mistakes = {
  'a.test.js': `const title = 'a ';
it(title, () => {});
it('b', (done) => done());
it('c', () => { expect(p).resolves.toBe(1); });
/a/.test('');`,
  'b.test.mjs': `const { test: base } = await import('vitest');
base.extend({})('', ({ fixture }) => {});`,
};
const expected = [
  'a.test.js:2 valid-title',
  'a.test.js:3 no-done-callback',
  'a.test.js:4 no-unawaited-assertion',
  'b.test.mjs:2 valid-title',
];

function run(files, eslint, ...command) {
  const cwd = project(files);
  link(cwd, 'loose-ends', root);
  if (eslint) link(cwd, 'eslint', eslint);
  return spawnSync(process.execPath, command, { cwd, encoding: 'utf8' });
}

const configs = {
  'eslint.config.mjs': `import plugin from 'loose-ends/eslint';
    export default [plugin.configs.recommended, { plugins: { 'loose-ends': plugin } }];`,
  'eslint.config.cjs': `module.exports = [require('loose-ends/eslint').configs.recommended];`,
};

test.for(Object.keys(eslints).flatMap((version) => Object.keys(configs).map((config) => [version, config])))(
  'ESLint %s loads it from %s',
  ([version, config]) => {
    const bin = path.join(eslints[version], 'bin/eslint.js');
    const { stdout, stderr } = run({ ...mistakes, [config]: configs[config] }, null, bin, '--format=json');
    expect(stderr).toBe('');
    const found = JSON.parse(stdout).flatMap(({ filePath, messages }) =>
      messages.map(({ line, ruleId }) => `${path.basename(filePath)}:${line} ${ruleId.replace('loose-ends/', '')}`),
    );
    expect(found).toEqual(expected);
  },
);

test('oxlint loads it [matrix]', () => {
  const rules = Object.fromEntries(expected.map((report) => [`loose-ends/${report.split(' ')[1]}`, 'error']));
  const config = { jsPlugins: ['loose-ends/eslint'], categories: { correctness: 'off' }, rules };
  const files = { ...mistakes, '.oxlintrc.json': JSON.stringify(config) };
  const bin = path.join(modulesOf('newest'), 'oxlint/bin/oxlint');
  const { stdout } = run(files, null, bin, '--format=json', ...Object.keys(mistakes));
  const found = JSON.parse(stdout).diagnostics.map(
    ({ filename, labels, code }) => `${filename}:${labels[0].span.line} ${/\((.*)\)/.exec(code)[1]}`,
  );
  expect(found.sort()).toEqual(expected);
});

test.for(Object.keys(eslints))('its types fit ESLint %s, imported and required', (version) => {
  const use = `import { defineConfig } from 'eslint/config';
    defineConfig(plugin.configs.recommended, { plugins: { plugin }, extends: [plugin.configs.recommended] });
    // @ts-expect-error
    plugin.configs.other;`;
  const files = {
    'a.mts': `import plugin from 'loose-ends/eslint'; ${use}`,
    'b.cts': `import plugin = require('loose-ends/eslint'); ${use}`,
  };
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc');
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];
  expect(run(files, eslints[version], tsc, ...flags, ...Object.keys(files))).toMatchObject({ status: 0, stdout: '' });
});
