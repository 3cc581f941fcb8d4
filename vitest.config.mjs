import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.{js,mjs,ts}'],
    exclude: ['**/node_modules/**', 'test/packages/**', '**/fixtures/**'],
    globalSetup: ['test/support/stage.js'],
    maxWorkers: 2,
    // Most tests start a real runner, on machines that may be busy.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
