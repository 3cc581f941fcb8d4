import { resolve } from 'node:path';
import { defineConfig } from 'tsdown';
import { INTRINSICS } from './src/core/intercept/intrinsics.ts';
import { writeFallbacks } from './scripts/export-fallbacks.mjs';

const common = {
  target: 'node20.19',
  fixedExtension: true,
  shims: true,
  deps: { onlyBundle: false },
  checks: { legacyCjs: false, pluginTimings: false },
};

/** One CommonJS file with no chunks, so that a test process can load it at once and with one read. */
const single = (name, source) => ({ ...common, entry: { [name]: source }, format: 'cjs', dts: false });

const bundled = { onlyBundle: false, alwaysBundle: [/^@jridgewell\//] };
const lazyParser = { '@babel/parser': resolve('src/attach/engine/lazy/parser.ts') };
const pluginsParser = { '@babel/parser': resolve('src/attach/browser/lazy-parser.ts') };
const page = (name) => ({
  ...common,
  entry: { [name]: `src/attach/browser/${name}.ts` },
  alias: { '@babel/parser': resolve('src/attach/browser/no-parser.ts') },
  platform: 'browser',
  shims: false,
  dts: false,
});

/** The globals that the loader gives a bundle, in place of those that tests can change. */
const PINNED = [...INTRINSICS, 'globalThis', 'process', 'Buffer', 'URL'].join(', ');

/**
 * Each test process loads the engine. V8 scans a short file of one-byte characters fastest, and one that is a function
 * already need not be copied into one.
 */
const lean = {
  name: 'lean',
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      chunk.code = `(({ ${PINNED} }) => (function (exports, require, __filename, __dirname) {${chunk.code}\n}))`
        .replace(/^\/\/#(end)?region.*\n/gm, '')
        .replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
    }
  },
};

const PAGE_INTRINSICS = 'Array Date JSON Map Math Number Object Reflect Set String Symbol WeakMap WeakSet'.split(' ');
/** A page's engine has no loader, so the same names are bound as it is built. */
const watchingPage = (name) => ({
  ...page(name),
  inputOptions(options) {
    const module = resolve('src/attach/browser/intrinsics.ts');
    const inject = Object.fromEntries(PAGE_INTRINSICS.map((each) => [each, [module, each]]));
    return { ...options, transform: { ...options.transform, inject } };
  },
});

export default defineConfig([
  // What users import: one file in src/entries for each path in the package's exports.
  {
    ...common,
    entry: ['src/entries/*.ts'],
    alias: pluginsParser,
    format: ['esm', 'cjs'],
    dts: true,
    hooks: { 'build:done': writeFallbacks },
  },
  // CommonJS, which Node starts sooner.
  { ...common, entry: { cli: 'src/cli/main.ts' }, alias: lazyParser, format: 'cjs', dts: false },
  // Every process of a run loads it, whatever its version of Node.
  { ...single('preload', 'src/attach/preload/index.ts'), target: 'node14.18' },
  {
    ...single('engine', 'src/attach/engine/index.ts'),
    alias: { '@jridgewell/trace-mapping': resolve('src/attach/engine/lazy/trace-mapping.ts'), ...lazyParser },
    deps: bundled,
    plugins: [lean],
    outputOptions: { comments: false },
  },
  // What the engine loads on first need.
  ...['parser', 'trace-mapping'].map((name) => ({
    ...single(name, `src/attach/engine/lazy/bundles/${name}.ts`),
    deps: bundled,
    plugins: [lean],
    minify: true,
    outputOptions: { comments: false },
  })),
  // What only the runs of bisect, fix and shake load.
  single('overlay', 'src/rerun/inside/overlay.ts'),
  { ...single('rerun', 'src/rerun/inside/index.ts'), plugins: [lean] },
  { ...single('shake', 'src/rerun/shake/inside/index.ts'), plugins: [lean] },
  single('shake-worker', 'src/rerun/shake/inside/worker-thread.ts'),
  // What runs in a page, each as one file with nothing of Node.
  { ...watchingPage('vitest-page'), format: 'esm', deps: { ...bundled, neverBundle: ['vitest', 'vitest/browser'] } },
  ...['karma-page', 'karma-relay', 'testem-page'].map((name) => ({
    ...watchingPage(name),
    format: 'iife',
    fixedExtension: false,
    deps: bundled,
  })),
  {
    ...page('report-page'),
    entry: { 'report-page': 'src/report/page/main.ts' },
    format: 'iife',
    fixedExtension: false,
    copy: [{ from: 'src/report/page/style.css', rename: 'report-page.css' }],
  },
  single('playwright-reporter', 'src/attach/preload/playwright-reporter.ts'),
  { ...single('testem-server', 'src/attach/browser/testem-server.ts'), alias: pluginsParser },
  // Node before 22.22 runs loader hooks on a thread of their own.
  { ...single('marking-hooks', 'src/attach/marking/thread-hooks.ts'), format: 'esm', deps: bundled, minify: true },
  single('config', 'src/config/load.ts'),
]);
