import { defineConfig } from 'vitest/config';

const ALL = 'test/**/*.test.js';
const UNIT = 'test/**/*.unit.test.js';
const MATRIX = 'test/**/*.matrix.test.js';
// The machine may be busy, and most end-to-end tests start a real runner.
const patience = { testTimeout: 120_000, hookTimeout: 120_000 };

function project(name, include, exclude, options) {
  const never = ['**/node_modules/**', 'test/packages/**', '**/fixtures/**'];
  return { test: { name, include: [include], exclude: [...never, ...exclude], ...patience, ...options } };
}

// These import from src/, and need neither a build nor test/packages.
const unit = project('unit', UNIT, []);
const endToEnd = (name, include, exclude, options) =>
  project(name, include, [UNIT, ...exclude], { globalSetup: ['test/support/stage.js'], ...options });

/** Each test is in one of the two modes. With no mode, all run. */
const MODES = {
  newest: [
    unit,
    endToEnd('e2e', ALL, [MATRIX], { testNamePattern: /^(?![^]*\[matrix\])/, env: { LOOSE_ENDS_TEST_NEWEST: '1' } }),
  ],
  matrix: [endToEnd('e2e', ALL, [MATRIX], { testNamePattern: /\[matrix\]/ }), endToEnd('matrix', MATRIX, [])],
};

export default defineConfig(({ mode }) => ({
  test: { maxWorkers: 2, projects: MODES[mode] ?? [unit, endToEnd('e2e', ALL, [])] },
}));
