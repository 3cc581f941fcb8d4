import { createRequire } from 'node:module';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { modulesOf } from '../../support/paths.js';
import { gist } from '../../support/project.js';
import { browserRunner, chromium, launchOptions, useServer } from '../../support/browser-runner.js';
import { run } from '../../support/marked.js';

const esbuild = createRequire(path.join(modulesOf('newest'), '/'))('esbuild');

const APP = `interface Actions {
  [name: string]: (url: string) => unknown;
}
const actions: Actions = {
  log: () => console.error('%s failed', 'payment'),
  crash: () => void setTimeout(() => { throw new Error('boom'); }),
  call: (url) => fetch(url).then((response) => response.text(), () => 'failed'),
};
Object.assign(window, actions);`;

const built = esbuild.transformSync(APP, { loader: 'ts', minify: true, sourcemap: true, sourcefile: '../src/app.ts' });
const PAGES = {
  '/': '<!doctype html><script src="/assets/app.js"></script><img src="/missing.png">',
  '/assets/app.js': `${built.code}//# sourceMappingURL=app.js.map`,
  '/assets/app.js.map': built.map,
};
const app = useServer(({ url }, response) =>
  response
    .writeHead(PAGES[url] ? 200 : 404, { 'content-type': url === '/' ? 'text/html' : 'text/javascript' })
    .end(PAGES[url]),
);
const elsewhere = useServer();

const specsOf = ({ specs = [], suites = [] }) => [...specs, ...suites.flatMap(specsOf)];
const playwright = browserRunner(['playwright', 'test'], (_, project) =>
  specsOf(JSON.parse(project.read('verdicts') ?? '{}')).map(({ title, ok, file, line }) => ({
    title,
    failed: !ok,
    file,
    line,
  })),
);

const project = () => ({
  'src/app.ts': APP,
  'loose-ends.config.json': { checks: { network: { allow: [] } } },
  'playwright.config.js': `module.exports = { workers: 1, reporter: [['line'], ['json', { outputFile: 'verdicts' }]],
    use: { baseURL: '${app.origin}', launchOptions: ${launchOptions} } };`,
  'fixtures.js': `exports.test = require('@playwright/test').test.extend(require('loose-ends/playwright').looseEnds);`,
  'shop.spec.js': `const { test } = require('./fixtures.js'); const { allow, expectConsole } = require('loose-ends');
    test.describe('shop', () => {
      test.beforeEach(({ page }) => page.goto('/'));
      test('logs', ({ page }) => page.evaluate('log()'));
      test('crashes', async ({ page }) => { await Promise.all([page.waitForEvent('pageerror'), page.evaluate('crash()')]); });
      test('calls', ({ page }) => page.evaluate('call("${elsewhere.origin}/a?key=hush")'));
      test('mocks', async ({ page }) => {
        await page.route('**/b', (route) => route.fulfill({ body: 'mocked' }));
        test.expect(await page.evaluate('call("${elsewhere.origin}/b")')).toBe('mocked');
      });
      test('declares', async ({ page }) => { expectConsole('error', 'payment'); await page.evaluate('log()'); });
      test('allows', async ({ page }) => { allow('console'); await page.evaluate('log()'); });
    });
    test('declares in vain', () => { expectConsole('error', 'never'); });`,
});

describe.skipIf(!chromium)('Playwright', () => {
  it("fails a test on its page's errors and requests, at the application's source line", async () => {
    const result = await run(playwright, project());
    expect(gist(result.findings), result.output).toEqual([
      'console logs src/app.ts:5',
      'expectation declares in vain shop.spec.js:14',
      'network calls src/app.ts:7',
      'uncaught crashes src/app.ts:6',
    ]);
    expect(result.findings[0].owner).toEqual({ file: 'shop.spec.js', titles: ['shop', 'logs'] });
    const failed = result.verdicts.filter((each) => each.failed).map(({ title }) => title);
    expect(failed.sort()).toEqual(['calls', 'crashes', 'declares in vain', 'logs']);
    expect(elsewhere.requests).toEqual([]);
    expect(JSON.stringify(result.findings)).not.toContain('hush');
  });

  it("needs no edit, watches the test's own code too, and takes the page that a test opens for the application", async () => {
    const spec = `import { expect, test } from '@playwright/test';
      test('opens', async ({ page }) => { await page.goto('${app.origin}'); await expect(page.locator('img')).toHaveCount(1); });
      test('logs', async ({ page }) => { await page.goto('${app.origin}'); await page.evaluate('log()'); });
      test('polls', () => { setInterval(() => {}, 1000); });
      test('listens', () => { process.on('SIGUSR2', () => {}); });
      test('complains', () => { console.error('no stock'); });
      test.describe(() => {
        let id;
        test.beforeEach(() => { id = setInterval(() => {}, 1000); });
        test.afterEach(() => clearInterval(id));
        test('tidies', () => {});
      });`;
    const files = project();
    delete files['shop.spec.js'];
    files['playwright.config.js'] = files['playwright.config.js'].replace(/baseURL: '.*?',/, '');
    const result = await run(playwright, { ...files, 'shop.spec.mjs': spec });
    expect(gist(result.findings), result.output).toEqual([
      'console complains shop.spec.mjs:6',
      'console logs src/app.ts:5',
      'listener listens shop.spec.mjs:5',
      'timer polls shop.spec.mjs:4',
    ]);
    expect([result.report.tests, result.output]).toEqual([6, expect.not.stringContaining('unwatched')]);
  });

  it('works without the command, and keeps locations and path filters', async () => {
    const result = await run(playwright, project(), { bare: true, args: ['shop.spec.js:4'] });
    expect(result.verdicts, result.output).toEqual([{ title: 'logs', failed: true, file: 'shop.spec.js', line: 4 }]);
    expect(result.output).toContain('payment failed (src/app.ts:5:');
  });

  it('lets a request through under --warn', async () => {
    const result = await run(playwright, project(), { flags: ['--warn'], args: ['-g', 'calls'] });
    expect(result.status, result.output).toBe(0);
    expect(elsewhere.requests).toEqual(['/a?key=hush']);
  });
});
