/** Under the command, Playwright's `test` gets our fixtures without an edit, and its run gets a reporter that counts. */
import { join } from 'node:path';
import { type LoadedModule, replaceExports } from '../../runners/shared/module-loads.ts';

/** Takes Playwright's lib/index.js, from which every other `test` is derived. */
export function injectIntoPlaywright(module: LoadedModule, fixtures: () => object): void {
  const { test } = module.exports as { test?: { extend(fixtures: unknown): unknown } };
  if (test) replaceExports(module, { test: test.extend(fixtures()) });
}

export function countPlaywrightTests(): void {
  process.env['PW_TEST_REPORTER'] ||= join(import.meta.dirname, 'playwright-reporter.cjs');
}
