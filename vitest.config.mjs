import { defineConfig } from 'vitest/config';

const UNIT = 'test/**/*.unit.test.js';
const exclude = ['**/node_modules/**', 'test/packages/**', '**/fixtures/**'];
// The machine may be busy, and most end-to-end tests start a real runner.
const patience = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // These import from src/, and need neither a build nor test/packages.
      { test: { name: 'unit', include: [UNIT], exclude, ...patience } },
      {
        test: {
          name: 'e2e',
          include: ['test/**/*.test.js'],
          exclude: [...exclude, UNIT],
          globalSetup: ['test/support/stage.js'],
          ...patience,
        },
      },
    ],
  },
});
