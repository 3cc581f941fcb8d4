// Vitest's browser mode, and QUnit and Jasmine under Karma, in Chromium.
import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { gist, inProject } from '../../support/project.js';
import { browserRunner, chromium, flags, launchOptions, useServer } from '../../support/browser-runner.js';
import { expectMarks, fixture, run } from '../../support/marked.js';

// With nothing allowed, this is the forbidden host.
const elsewhere = useServer();
const config = { 'loose-ends.config.json': { checks: { delay: { overMs: 800 }, network: { allow: [] } } } };

/** The type at the top takes lines out of the code that runs. */
const TYPED = `interface Order {
  id: number;
}
enum State { Open }
it('logs', (): void => {
  console.error('typed', State.Open as Order['id']);
});
${'void Math.max(State.Open, State.Open);\n'.repeat(10)}`;

const vitest = {
  ...browserRunner(['vitest', 'run', '--reporter=default', '--reporter=json', '--outputFile=verdicts'], (_, project) =>
    JSON.parse(project.read('verdicts') ?? '{"testResults":[]}').testResults.flatMap(({ assertionResults }) =>
      assertionResults.map(({ title, status }) => ({
        title,
        failed: status === 'failed',
        skipped: status !== 'passed',
      })),
    ),
  ),
  name: 'Vitest 5',
  start: `import * as looseEnds from 'loose-ends';`,
  files: {
    'vitest.config.mjs': `import { playwright } from '@vitest/browser-playwright';
      import { looseEnds } from 'loose-ends/vitest-browser';
      export default {
        plugins: [looseEnds()],
        test: { globals: true, fileParallelism: false, api: { host: '127.0.0.1' }, browser: {
          enabled: true, headless: true, screenshotFailures: false,
          provider: playwright({ launchOptions: ${launchOptions} }), instances: [{ browser: 'chromium' }],
        } },
      };`,
  },
};

const karma = {
  ...browserRunner(['karma', 'start', 'karma.conf.cjs'], ({ stdout }) =>
    [...stdout.matchAll(/^verdict (.*)/gm)].map(([, json]) => JSON.parse(json)),
  ),
  name: 'Karma',
  start: '',
  files: {
    'it.js': `window.it = (title, fn) => QUnit.test(title, async (assert) => { await fn(); assert.ok(true); });`,
    'karma.conf.cjs': `process.env.CHROME_BIN = ${JSON.stringify(chromium)};
      const compile = (code, file, done) => {
        file.path = file.originalPath.replace(/ts$/, 'js');
        done(require('esbuild').transformSync(code, { loader: 'ts', sourcemap: 'inline', sourcefile: file.originalPath }).code);
      };
      function Verdicts() {
        this.onSpecComplete = (_, { description, success, skipped }) => console.log('\\nverdict', JSON.stringify({ title: description, failed: !success, skipped }));
      }
      module.exports = (config) => {
        config.set({
          frameworks: ['qunit'], singleRun: true, hostname: '127.0.0.1', listenAddress: '127.0.0.1',
          files: ['it.js', { pattern: '*.test.*', type: 'js' }], preprocessors: { '*.ts': ['ts'] }, reporters: ['dots', 'verdicts'],
          plugins: [require('karma-qunit'), require('karma-chrome-launcher'), { 'preprocessor:ts': ['value', compile], 'reporter:verdicts': ['type', Verdicts] }],
          browsers: ['Quiet'], customLaunchers: { Quiet: { base: 'ChromeHeadless', flags: ${JSON.stringify(flags)} } },
        });
        require('loose-ends/karma').looseEnds(config);
      };`,
  },
};

const withJasmine = (conf) =>
  conf
    .replaceAll('qunit', 'jasmine')
    .replace("'it.js', ", '')
    .replace('singleRun', 'client: { jasmine: { random: false } }, singleRun');
const karmaJasmine = {
  ...karma,
  name: 'Jasmine under Karma',
  files: { 'karma.conf.cjs': withJasmine(karma.files['karma.conf.cjs']) },
};

const vitest4 = {
  ...vitest,
  name: 'Vitest 4 [matrix]',
  packages: 'middle',
  // It has the browser's server under `browser`.
  files: { 'vitest.config.mjs': vitest.files['vitest.config.mjs'].replace(/(api: .*?,) (browser: \{)/, '$2 $1') },
};

describe.skipIf(!chromium).each([vitest, vitest4, karma, karmaJasmine])('$name', (runner) => {
  it('finds what is marked, blocks requests, maps lines, and says which owners are guessed', async () => {
    const source = `${runner.start} const ELSEWHERE = '${elsewhere.origin}'; ${fixture('page.js')}`;
    elsewhere.requests.length = 0;
    const result = await run(
      runner,
      { ...config, 'page.test.js': source, 'typed.test.ts': TYPED },
      { flags: ['--strict'] },
    );
    expect(result.status, result.output).toBe(1);
    expectMarks(result, 'page.test.js', source);
    expect(elsewhere.requests).toEqual([]);
    expect(gist(result.findings)).toContain('console logs typed.test.ts:6');
    const isGuessed = (text) => result.findings.find(({ message }) => message.includes(text)).ownerGuessed;
    expect(['Ada', 'from the past', 'after an await'].map(isGuessed)).toEqual([undefined, undefined, true]);
    expect(result.output).not.toMatch(
      /Unhandled Error|unexpectedly reloaded|global failure: Error: (boom|expected|foreseen)/,
    );
  });
});

describe.skipIf(!chromium).each([vitest, karma])('$name', (runner) => {
  it("fails the test at its source line in the runner's own report, without the command", async () => {
    const result = await run(runner, { 'typed.test.ts': TYPED }, { bare: true });
    expect(result.status, result.output).toBe(1);
    expect(result.verdict('logs').failed).toBe(true);
    expect(new Set(result.output.match(/typed\.test\.ts:\d+/g)), result.output).toEqual(new Set(['typed.test.ts:6']));
  });

  it('keeps a library in its package, though its map leads out of it', async () => {
    const map = { version: 3, sources: ['../../../build/widget.ts'], names: [], mappings: 'AAAA' };
    const comment = `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(map))}`;
    const load = runner === karma ? '' : `import './node_modules/widget/index.js';`;
    const files = {
      'node_modules/widget/index.js': `globalThis.flash = () => { setTimeout(() => {}, 5000); };\n${comment}`,
      'karma.conf.cjs': karma.files['karma.conf.cjs'].replace("'it.js',", "'it.js', 'node_modules/widget/index.js',"),
      'a.test.js': `${load}\nit('flashes', () => { flash(); });`,
    };
    const { findings, output } = await run(runner, files);
    expect(findings, output).toMatchObject([
      {
        at: { file: 'a.test.js', line: 2 },
        site: { file: 'node_modules/widget/index.js' },
        formerly: [{ site: { file: '../build/widget.ts' } }],
      },
    ]);
  });

  it('records a baseline, which lets the same findings and their request through', async () => {
    const source = `it('calls', async () => { setInterval(() => {}, 50); await fetch('${elsewhere.origin}/known'); });`;
    await inProject(runner, { ...runner.files, ...config, 'a.test.js': source }, async (project) => {
      await project.run({ flags: ['--update-baseline'] });
      elsewhere.requests.length = 0;
      const result = await project.run();
      expect(result.status, result.output).toBe(0);
      expect(result.findings.map(({ level }) => level)).toEqual(['known', 'known']);
      expect(elsewhere.requests).toEqual(['/known']);
    });
  });
});

describe.skipIf(!chromium).each([vitest, vitest4])('$name with no plugin in the config', (runner) => {
  it('watches a browser project beside a Node one, and only warns under an older baseline', async () => {
    const [, test] = /test: (\{[^]*\}),\s*\};/.exec(runner.files['vitest.config.mjs']);
    const files = {
      'vitest.config.mjs': `import { playwright } from '@vitest/browser-playwright';
        export default { test: { projects: [
          { test: { name: 'page', include: ['typed.test.ts'], ...${test} } },
          { test: { name: 'server', include: ['a.test.js'], globals: true } },
        ] } };`,
      'typed.test.ts': TYPED,
      'a.test.js': `it('logs too', () => { expect(console.error('x')).toBe(undefined); });`,
      'loose-ends.baseline.json': { version: 1, generation: 2, files: {} },
    };
    const { findings, output } = await run(runner, files);
    expect(gist(findings), output).toEqual(['console logs too a.test.js:1', 'console logs typed.test.ts:6']);
    expect(findings.map(({ level }) => level)).toEqual(['error', 'warn']);
    expect(output).not.toMatch(/unwatched|will be ignored/);
  });
});

it.skipIf(!chromium)('Vitest follows mocks, clocks and assertions, in files that share a page', async () => {
  const source = `import { page, userEvent } from 'vitest/browser';
    it('dirty: leaves a spy', () => { vi.spyOn(Math, 'hypot'); }); // finds: mock
    it('dirty: leaves a fake timer', () => { vi.useFakeTimers(); setTimeout(() => {}, 500); vi.useRealTimers(); }); // finds: fake-timer
    it('dirty: asserts late', () => { setTimeout(() => expect(1).toBe(1), 200); }); // finds: timer // finds: assertion
    it('clean: is running then', () => new Promise((resolve) => setTimeout(resolve, 400)));
    it('clean: drives the page', async () => {
      document.body.innerHTML = '<button>Pay</button>';
      await userEvent.click(page.getByRole('button'));
      await expect.element(page.getByText('Pay')).toBeVisible();
    });`;
  const files = { 'a.test.js': source, 'typed.test.ts': TYPED };
  const result = await run(vitest, files, { flags: ['--strict'], args: ['--no-isolate'] });
  expectMarks(result, 'a.test.js', source);
  expect(result.findings.at(-1).owner).toEqual({ file: 'typed.test.ts', titles: ['logs'] });
});

it.skipIf(!chromium)(
  "finds Ember's pending waiters and jobs, which are only warnings under an older baseline",
  async () => {
    const source = fs.readFileSync(new URL('../../libraries/fixtures/ember.js', import.meta.url), 'utf8');
    // These two are resolved by Ember's own build.
    const alias = { '@embroider/macros': './build.js', '@ember/debug': './build.js' };
    const options = { bundle: true, write: false, sourcemap: 'inline', alias };
    const files = {
      'build.js': 'export const macroCondition = Boolean, isDevelopingApp = () => true, warn = () => {};',
      'ember.test.ts': source,
      'karma.conf.cjs': karma.files['karma.conf.cjs'].replace(
        /transformSync\(.*\)\.code/,
        `buildSync({ entryPoints: [file.originalPath], ...${JSON.stringify(options)} }).outputFiles[0].text`,
      ),
    };
    const result = await run(karma, files);
    const custom = result.findings.filter(({ owner }) => owner.titles.includes('uploads'));
    const others = result.findings.filter((finding) => !custom.includes(finding));
    expectMarks({ ...result, findings: others }, 'ember.test.ts', source);
    expect(others).toHaveLength(6);
    expect(custom).toMatchObject([
      {
        message: 'The test waiter "shop:upload" is still pending',
        at: { line: source.split('\n').findIndex((line) => line.startsWith('register(')) + 1 },
      },
    ]);

    const baseline = fs.readFileSync(new URL('../../report/fixtures/generation-1/baseline.json', import.meta.url));
    const upgraded = await run(karma, { ...files, 'loose-ends.baseline.json': baseline });
    expect([upgraded.status, upgraded.findings.map(({ level }) => level)]).toEqual([0, Array(7).fill('warn')]);
  },
);

describe.skipIf(!chromium)('Jasmine under Karma', () => {
  const conf = karmaJasmine.files['karma.conf.cjs'];
  const withoutOurLine = conf.replace(/require\('loose-ends.*/, '');
  const zone = (name) =>
    `{ pattern: require.resolve('zone.js/package.json').replace('package.json', 'bundles/${name}.umd.js'), included: true, served: true }`;
  const source = fixture('zone.js');

  it.each([
    // As Angular's page has it. Each framework puts its files before those of the one before it.
    ['before Jasmine', `'early'`, zone('zone-testing')],
    ['after Jasmine', '', `${zone('zone')}, ${zone('zone-testing')}`],
  ])('works with zone.js loaded %s, and with no line in the config', async (_, framework, files) => {
    const early = `{ 'framework:early': ['factory', Object.assign((files) => files.unshift(${zone('zone')}), { $inject: ['config.files'] })] }`;
    const edited = withoutOurLine
      .replace("['jasmine']", `['jasmine', ${framework}]`)
      .replace('files: [', `files: [${files}, `)
      .replace('plugins: [', `plugins: [${early}, `);
    const result = await run(karmaJasmine, { 'karma.conf.cjs': edited, 'a.test.js': source }, { flags: ['--strict'] });
    expectMarks(result, 'a.test.js', source);
    expect(result.findings.filter(({ owner }) => owner.file !== 'a.test.js')).toEqual([]);
  });

  it("maps a bundle that only a middleware has, as Angular's does, and fails the spec without the command", async () => {
    const serve = `{ 'middleware:bundle': ['factory', function () {
      const { outputFiles } = require('esbuild').buildSync({ entryPoints: ['main.js'], bundle: true, sourcemap: true, outfile: 'bundle.js', write: false });
      return (request, response, next) => {
        const file = outputFiles.find(({ path }) => request.url === '/memory/' + require('node:path').basename(path));
        return file ? response.end(file.text) : next();
      };
    }] }`;
    const files = {
      'karma.conf.cjs': conf
        .replace(/files: \[.*?\]/, "middleware: ['bundle'], files: ['load.js']")
        .replace('plugins: [', `plugins: [${serve}, `),
      'load.js': `document.write('<script src="/memory/bundle.js"></script>');`,
      'main.js': `import './src/typed.test.ts';`,
      'src/typed.test.ts': TYPED,
    };
    const result = await run(karmaJasmine, files, { bare: true });
    expect([result.status, result.verdict('logs')?.failed], result.output).toEqual([1, true]);
    expect(result.output).toContain('(src/typed.test.ts:6:');
  });

  it("names the sources of a bundle in a new folder for each run, as Angular's builder writes", async () => {
    const build = `const out = require('node:fs').mkdtempSync('out-');
      const options = { entryPoints: { spec: 'src/typed.test.ts' }, bundle: true, sourcemap: true, outdir: '.', write: false };
      for (const { path, text } of require('esbuild').buildSync(options).outputFiles)
        require('node:fs').writeFileSync(out + '/' + require('node:path').basename(path), text);`;
    const edited = conf.replace(/files: \[.*?\]/, "basePath: out, files: [{ pattern: 'spec.js', type: 'module' }]");
    const { findings, output } = await run(karmaJasmine, {
      'karma.conf.cjs': build + edited,
      'src/typed.test.ts': TYPED,
    });
    expect(findings, output).toMatchObject([
      { owner: { file: 'src/typed.test.ts' }, at: { file: 'src/typed.test.ts', line: 6 } },
    ]);
  });

  it('leaves the runner its errors under --warn', async () => {
    const tests = `it('throws', (done) => { setTimeout(() => { setTimeout(done); throw new Error('own'); }); }); it('logs', () => { console.error('x'); });`;
    const result = await run(karmaJasmine, { 'a.test.js': tests }, { flags: ['--warn'] });
    expect(
      result.verdicts.map(({ failed }) => failed),
      result.output,
    ).toEqual([true, false]);
  });
});
