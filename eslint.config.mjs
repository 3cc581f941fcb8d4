import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import looseEnds from 'loose-ends/eslint';
import typescript from 'typescript-eslint';
import noImportCycle from './scripts/no-import-cycle.mjs';

/** The folders of src/ that each folder may import. */
const layers = {
  stack: [],
  core: ['source', 'stack'],
  source: ['stack'],
  libraries: ['core', 'stack'],
  probes: ['source', 'core', 'stack'],
  checks: ['probes', 'source', 'core', 'stack'],
  config: ['core', 'stack'],
  runners: ['checks', 'probes', 'source', 'core', 'stack'],
  attach: ['rerun', 'runners', 'checks', 'probes', 'libraries', 'source', 'config', 'core', 'stack'],
  report: ['source', 'core', 'stack'],
  rerun: ['report', 'source', 'core', 'stack'],
  cli: ['rerun', 'report', 'config', 'core', 'stack'],
  observe: ['stack'],
  eslint: [],
};

const oneWayImports = Object.entries(layers).map(([layer, allowed]) => {
  const others = [...Object.keys(layers), 'entries'].filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${others.join('|')})/`, message: `src/${layer} may not import this layer.` }];
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

const SAVED = 'A test may replace it. Take it from core/intercept/built-ins.ts, or import it from its `node:` module.';
const PEEK = 'It may run a getter or a trap of the user’s. Use core/intercept/peek.ts.';
const method = (object, names) => `CallExpression > MemberExpression.callee${object}[property.name=/^(${names})$/]`;

/** Code that runs beside the tests uses only built-ins that were saved before them, and looks at objects by descriptor. */
const observesOnly = {
  files: ['src/{core,probes,checks,libraries,runners}/**', 'src/attach/engine/**', 'src/rerun/**/inside/**'],
  ignores: ['src/core/intercept/{built-ins,intrinsics}.ts'],
  rules: {
    'no-restricted-globals': [
      'error',
      ...'setTimeout setInterval setImmediate clearTimeout clearInterval clearImmediate queueMicrotask fetch performance structuredClone'
        .split(' ')
        .map((name) => ({ name, message: SAVED })),
    ],
    'no-restricted-syntax': [
      'error',
      {
        selector: `${method('[object.name!="Reflect"]', 'apply|bind')}, ${method(':not([object.name=/^(run|spec)$/])', 'call')}`,
        message: 'A test may spy on Function.prototype. Use Reflect.apply, or `bound`.',
      },
      { selector: method('[object.name="process"]', 'nextTick|cwd|on|listeners'), message: SAVED },
      { selector: method('[object.name="Error"]', 'captureStackTrace'), message: SAVED },
      { selector: method('[object.name="Reflect"]', 'get'), message: PEEK },
      {
        selector: 'BinaryExpression[operator="instanceof"][right.name!=/^(Owner|LazyList|AsyncResource|ErrorEvent)$/]',
        message: PEEK,
      },
    ],
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,tsx,mts,cts}'],
    extends: [typescript.configs.recommended],
  },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'local/no-import-cycle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Wrapping a method means holding it apart from its object.
      '@typescript-eslint/unbound-method': 'off',
    },
  },
  oneWayImports,
  observesOnly,
  {
    ...looseEnds.configs.recommended,
    files: ['test/**/*.{js,mjs,cjs,ts}'],
    // Fixtures hold mistakes on purpose.
    ignores: ['**/fixtures/**'],
    settings: { 'loose-ends': { runner: 'vitest' } },
  },
  {
    // The harness gives these the runner's functions, and `mock` for `jest` or `vi`.
    files: ['test/{attach,checks,core,libraries,report}/**/fixtures/**', 'bench/fixtures/**'],
    languageOptions: { globals: { ...globals.jest, ...globals.browser, mock: 'readonly' } },
  },
);
