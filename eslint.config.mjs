import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import looseEnds from 'loose-ends/eslint';
import typescript from 'typescript-eslint';
import noImportCycle from './scripts/no-import-cycle.mjs';

/** The folders of src/ that each folder may import. */
const layers = {
  stack: [],
  core: ['stack'],
  source: ['stack'],
  libraries: ['core', 'stack'],
  probes: ['source', 'core', 'stack'],
  checks: ['probes', 'source', 'core', 'stack'],
  config: ['core', 'stack'],
  runners: ['checks', 'probes', 'source', 'core', 'stack'],
  attach: ['runners', 'checks', 'probes', 'libraries', 'source', 'config', 'core', 'stack'],
  report: ['source', 'core', 'stack'],
  cli: ['report', 'config', 'core', 'stack'],
  observe: ['stack'],
  eslint: [],
};

const oneWayImports = Object.entries(layers).map(([layer, allowed]) => {
  const others = [...Object.keys(layers), 'entries'].filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${others.join('|')})/`, message: `src/${layer} may not import this layer.` }];
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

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
