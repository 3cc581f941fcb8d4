// Testem, component libraries in Vitest's browser mode, and bundles whose maps lead nowhere, in Chromium.
import { createRequire } from 'node:module';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { browserRunner, chromium, flags, launchOptions } from '../../support/browser-runner.js';
import { modulesOf } from '../../support/paths.js';
import { gist, inProject, runOnce } from '../../support/project.js';

const runner = (...command) => ({ ...browserRunner(command), packages: 'setups' });
const esbuild = createRequire(path.join(modulesOf('setups'), '/'))('esbuild');

describe.skipIf(!chromium)('Testem', () => {
  const testem = runner('testem', 'ci', '--port', '0');
  const files = {
    'testem.json': {
      test_page: 'index.html',
      host: '127.0.0.1',
      launch_in_ci: ['Chrome'],
      browser_start_timeout: 90,
      browser_disconnect_timeout: 90,
      browser_paths: { Chrome: chromium },
      browser_args: { Chrome: ['--headless', '--remote-debugging-port=0', ...flags] },
    },
    // As in Ember's page, QUnit comes after Testem, in a module that also holds the run loop and the tests.
    'index.html': '<script src="/testem.js"></script><script type="module" src="/dist/main.js"></script>',
    'main.js': `import './set-up.js'; import './shop.js';`,
    'set-up.js': `import QUnit from 'qunit'; window.QUnit = QUnit; Testem.hookIntoTestFramework();`,
    'shop.js': `import Backburner from 'backburner.js';
      const loop = new Backburner(['actions']);
      looseEnds.allow('console', 'allowed');
      setInterval(() => {}, 1000);
      QUnit.test('leaves a job', (assert) => { assert.ok(loop.later(() => {}, 20000)); });
      QUnit.test('leaves an autorun', (assert) => { assert.ok(loop.schedule('actions', () => {})); });
      QUnit.test('leaves one late', async (assert) => { await 0; assert.ok(loop.schedule('actions', () => {})); });
      QUnit.test('waits for it', async (assert) => { assert.ok(loop.schedule('actions', () => {})); await 0; });
      QUnit.test('cancels it', async (assert) => { assert.ok(loop.cancel(loop.schedule('actions', () => {}))); });
      QUnit.test('logs', (assert) => { console.error('allowed'); assert.false('_boundAutorunEnd' in {}); });`,
  };
  const runBundle = (sourcemap, changes) =>
    inProject(testem, { ...files, ...changes }, (project) => {
      const options = { entryPoints: ['main.js'], bundle: true, format: 'esm', outdir: 'dist' };
      esbuild.buildSync({ ...options, sourcemap, absWorkingDir: project.root });
      return project.run();
    });

  it("finds a module's leftovers and its run loop's jobs, with no call in the tests", async () => {
    const { findings, output, status } = await runBundle(true);
    expect(gist(findings), output).toEqual([
      'timer (file) shop.js:4',
      'timer leaves a job shop.js:5',
      'timer leaves an autorun shop.js:6',
      'timer leaves one late shop.js:7',
    ]);
    expect([status, output]).toEqual([1, expect.stringMatching(/not ok .* what the files left[^]*# fail {2}4/)]);
  });

  it('marks the tests in a bundle, so that a missing await is named', async () => {
    const source = `const save = () => new Promise((resolve) => setTimeout(resolve, 5000));
      QUnit.test('saves', (assert) => {
        save();
        assert.ok(true);
      });`;
    const { findings, output } = await runBundle(true, {
      'main.js': `import './set-up.js'; import './a.test.ts';`,
      'a.test.ts': source,
    });
    expect(gist(findings), output).toEqual(['promise saves a.test.ts:3']);
  });

  it('refuses a bundle with no map, and leaves its tests alone', async () => {
    const { findings, output, status } = await runBundle(false);
    expect([status, findings], output).toEqual([2, []]);
    expect(output).toContain('a bundle with no source map is not supported');
  });
});

it.skipIf(!chromium)('judges a component after its library has unmounted it', async () => {
  const { findings, output } = await runOnce(runner('vitest', 'run'), {
    'vitest.config.mjs': `import { playwright } from '@vitest/browser-playwright';
      export default {
        optimizeDeps: { include: ['react', 'react-dom/client', 'vitest-browser-react'] },
        cacheDir: 'node_modules/.vite',
        test: { api: { host: '127.0.0.1' }, browser: { enabled: true, headless: true, screenshotFailures: false,
          provider: playwright({ launchOptions: ${launchOptions} }), instances: [{ browser: 'chromium' }] } },
      };`,
    'a.test.js': `import { createElement, useEffect } from 'react';
      import { afterEach, expect, it } from 'vitest';
      import { render } from 'vitest-browser-react';
      function Clock({ isTidy }) {
        useEffect(() => {
          const id = setInterval(() => {}, 60000);
          return () => isTidy && clearInterval(id);
        }, []);
        return 'Noon';
      }
      afterEach(() => expect(document.body.textContent).toContain('Noon'));
      for (const title of ['first', 'untidy', 'last']) it(title, () => render(createElement(Clock, { isTidy: title !== 'untidy' })));`,
  });
  expect(gist(findings), output).toEqual(['timer untidy a.test.js:6']);
  expect(output).toContain('1 failed | 2 passed');
});
