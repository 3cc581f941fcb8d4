import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { chromium, runInBrowser } from '../support/browsers.js';
import { modulesOf, staged } from '../support/paths.js';

const APP = `
  import { restoreConsole, restoreFetch, throwOnConsole, throwOnFetch, throwOnXMLHttpRequestOpen } from 'loose-ends/throw-on';
  function caught(action) {
    try {
      action();
    } catch (error) {
      return [error.message, /at (\\w+)/.exec(error.stack)[1]];
    }
  }
  throwOnConsole('error', { ignore: ['harmless'] });
  throwOnFetch();
  throwOnXMLHttpRequestOpen();
  const thrown = [
    function logs() { console.error('%s failed', 'payment'); },
    function fetches() { fetch('/orders'); },
    function opens() { new XMLHttpRequest().open('GET', '/orders'); },
    function isIgnored() { console.error('harmless'); },
    function isRestored() { restoreConsole('error'); console.error('again'); },
  ].map(caught);
  restoreFetch();
  fetch('/result', { method: 'POST', body: JSON.stringify({ thrown }) });`;

it.skipIf(!chromium)("throws from the caller's line in a page with no runner", async () => {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-page-'));
  onTestFinished(() => fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  const outfile = path.join(scratch, 'app.js');
  const esbuild = createRequire(path.join(modulesOf('newest'), '/'))('esbuild');
  esbuild.buildSync({ stdin: { contents: APP, resolveDir: staged }, bundle: true, platform: 'browser', outfile });
  expect((await runInBrowser(chromium, outfile, scratch)).thrown).toEqual([
    ['throw-on console.error: payment failed', 'logs'],
    ["You must mock fetch: '/orders'", 'fetches'],
    ["You must mock XMLHttpRequest: '/orders'", 'opens'],
    null,
    null,
  ]);
});
