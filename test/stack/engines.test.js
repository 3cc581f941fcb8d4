import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { mapFrame } from '../../src/entries/stack.ts';
import { CHROMIUM_FLAGS, chromium, firefox, runInBrowser } from '../support/browsers.js';
import { createProject, lineOf, modulesOf, requireFrom, root } from '../support/folder.js';

const { folder, run, write } = createProject('newest', 'test/stack/fixtures/live');
const source = path.join(folder, 'probe.ts');
const bin = (name) => path.join(modulesOf('newest'), '.bin', name);
const at = (marker) => ({ file: source, line: lineOf(source, `// ${marker}`) });

beforeAll(() => {
  const { buildSync } = requireFrom('newest')('esbuild');
  const common = { absWorkingDir: folder, bundle: true, sourcemap: true, logLevel: 'error' };
  buildSync({
    ...common,
    entryPoints: ['print.ts'],
    outfile: 'out/print.cjs',
    platform: 'node',
    packages: 'external',
    minify: true,
  });
  buildSync({ ...common, entryPoints: ['page.ts'], outfile: 'out/page.js', platform: 'browser', minify: true });
});

function expectRightLines(result, map) {
  const located = (frames) => frames.filter((frame) => frame.line !== undefined).map(map);
  expect(result.failure).toBeUndefined();
  expect(located(result.frames).slice(0, 3)).toMatchObject([at('thrown'), at('constructed'), at('built')]);
  expect(located(result.queuedFrames)[0]).toMatchObject(at('queued'));
  expect(located(result.passedFrames)).toMatchObject([at('passed on')]);
  expect(result.text).toMatch(/^Error: connect ECONNREFUSED 127\.0\.0\.1:5432\n/);
  expect(result.untouched).toBe(true);
}

describe.each([
  ['Node, on a minified bundle', process.execPath, ['out/print.cjs'], 'out'],
  ['Node with --enable-source-maps', process.execPath, ['--enable-source-maps', 'out/print.cjs'], 'out'],
  ['Node with a frozen Error', process.execPath, ['--frozen-intrinsics', 'out/print.cjs'], 'out'],
  ['Node with tsx', process.execPath, ['--import', 'tsx', 'print.ts'], ''],
  ['Node 26, stripping types [matrix]', path.join(modulesOf('nodes'), 'node26/bin/node'), ['print.ts'], ''],
  ['Bun 1.4 [matrix]', path.join(modulesOf('middle'), '.bin/bun'), ['--no-install', 'print.ts'], ''],
  ['Bun 1.5', bin('bun'), ['--no-install', 'print.ts'], ''],
  ['Deno [matrix]', bin('deno'), ['run', '--allow-read', '--no-remote', '--node-modules-dir=manual', 'print.ts'], ''],
])('%s', (_, command, args, runsFrom) => {
  test('finds the lines of the source', () => {
    const { stdout, stderr, status } = run(command, args, { env: { DENO_DIR: path.join(folder, '.deno') } });
    expect(status, stderr).toBe(0);
    const result = JSON.parse(stdout);
    expectRightLines(result, mapFrame);
    expect(result.caller.site).toMatchObject(at('asked'));
    expect(result.caller.file).toMatch(/probe\.ts$|print\.cjs$/);
    expect(result.sibling).toBe(path.join(folder, runsFrom, 'data.json'));
    expect(result.values).toEqual([2, 1, 1]);
    expect(result.text).toMatch(new RegExp(`> +${at('thrown').line} \\| +throw new Error`));
  });
});

describe.each([
  ['Chromium', chromium],
  ['Firefox', firefox],
])('%s', (_, browser) => {
  test.skipIf(!browser)('parses live traces of a minified bundle, which map back to the source', async () => {
    const bundle = path.join(folder, 'out/page.js');
    const result = await runInBrowser(browser, bundle, folder);
    const url = `${result.origin}/assets/page.js?v=1`;
    const map = (frame) => mapFrame({ ...frame, file: frame.file === url ? bundle : frame.file });
    expectRightLines(result, map);
    expect(map(result.caller.site)).toMatchObject(at('asked'));
    expect(result.caller.file).toBe(url);
    expect(result.evalFrames[0]).toMatchObject({ file: url, eval: true });
    expect(result.sibling).toBe(`${result.origin}/assets/data.json`);
    expect(result.values).toEqual([2, 1, null]);
  });
});

test.skipIf(!chromium)("Karma prints a failure with the user's frames, and no gaps where the others were", () => {
  write('sum.spec.js', "it('adds', function adds() {\n  expect(1 + 1).toBe(3);\n});\n");
  write(
    'karma.conf.cjs',
    `module.exports = (config) => config.set({
      plugins: [require('karma-jasmine'), require('karma-chrome-launcher')],
      frameworks: ['jasmine'], files: ['sum.spec.js'], reporters: ['dots'], singleRun: true, colors: false,
      hostname: '127.0.0.1', listenAddress: '127.0.0.1', browsers: ['Local'],
      customLaunchers: { Local: { base: 'ChromeHeadless', flags: ${JSON.stringify(CHROMIUM_FLAGS)} } },
      formatError: require('loose-ends/stack').karmaFormatError(),
    });`,
  );
  const { stdout } = run(bin('karma'), ['start', 'karma.conf.cjs'], { env: { CHROME_BIN: chromium } });
  expect(stdout).toMatch(/\tExpected 2 to be 3\.\n\t +at UserContext\.adds \(sum\.spec\.js:2:17\)\n\S/);
});

const jestProject = createProject('newest');

test("inside Jest's sandbox, callSite gives the line as it was before Babel", () => {
  jestProject.write('package.json', '{}');
  jestProject.write(
    'site.test.js',
    `const { callSite } = require('loose-ends/stack');
    const ask = () => callSite();



    test('asks', () => { expect(ask()).toMatchObject({ file: __filename, line: 6, column: 33 }); });`,
  );
  const { status, stderr } = jestProject.run(process.execPath, [
    'node_modules/jest/bin/jest.js',
    '--cacheDirectory=cache',
  ]);
  expect(status, stderr).toBe(0);
});

test('the built library imports nothing from node: statically', () => {
  const { metafile } = requireFrom('newest')('esbuild').buildSync({
    entryPoints: [path.join(root, 'dist/stack.mjs')],
    bundle: true,
    write: false,
    metafile: true,
    external: ['node:*'],
  });
  expect(Object.values(metafile.outputs).flatMap((output) => output.imports)).toEqual([]);
});
