/** Under the command, Playwright's `test` gets our fixtures without an edit, and its run gets a reporter that counts. */
import { join } from 'node:path';
import { beforeEachCall } from '../../core/intercept/patch.ts';
import { type LoadedModule, replaceExports } from '../../runners/shared/module-loads.ts';
import type { Engine } from '../engine/index.ts';

/** Takes Playwright's lib/index.js, from which every other `test` is derived. */
export function injectIntoPlaywright(module: LoadedModule, fixtures: () => object): void {
  const { test } = module.exports as { test?: { extend(fixtures: unknown): unknown } };
  if (test) replaceExports(module, { test: test.extend(fixtures()) });
}

export function countPlaywrightTests(): void {
  process.env['PW_TEST_REPORTER'] ||= join(import.meta.dirname, 'playwright-reporter.cjs');
}

/** A worker is told of each file in a message, and loads it before any fixture of ours runs. */
export function markPlaywrightFiles(engine: () => Engine | undefined): void {
  beforeEachCall(process, 'emit', (_, [event, message]) => {
    const { method, params } = Object((Object(message) as { params?: unknown }).params) as {
      method?: string;
      params?: { file?: string };
    };
    if (event === 'message' && method === 'runTestGroup' && params?.file) engine()?.markAhead([params.file]);
  });
}
