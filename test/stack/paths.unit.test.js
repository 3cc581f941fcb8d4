import { expect, test } from 'vitest';
import { BoundedCache } from '../../src/stack/bounded-cache.ts';
import { classifyFile, packageOf } from '../../src/stack/classify.ts';
import { relativePath } from '../../src/stack/paths.ts';

test.each([
  ['/shop/src/a.ts', 'user', undefined],
  ['/monorepo/packages/expect/src/a.ts', 'user', undefined],
  ['/shop/my_node_modules/jest/a.js', 'user', undefined],
  ['internal/billing.ts', 'user', undefined],
  ['internal/modules/cjs/loader.js', 'runtime', undefined],
  ['node:internal/timers', 'runtime', undefined],
  ['bun:test', 'runtime', undefined],
  ['', 'runtime', undefined],
  ['/shop/node_modules/jest-extended/a.js', 'library', 'jest-extended'],
  ['/shop/node_modules/jest/node_modules/chalk/a.js', 'library', 'chalk'],
  ['/shop/node_modules/vite/dist/node/index.js', 'library', 'vite'],
  ['/shop/node_modules/vite/dist/node/module-runner.js', 'runner', 'vite'],
  ['C:\\shop\\node_modules\\@jest\\expect\\a.js', 'runner', '@jest/expect'],
  ['/shop/node_modules/.pnpm/mocha@11.0.0/node_modules/mocha/a.js', 'runner', 'mocha'],
  ['/shop/.yarn/cache/ms-npm-2.1.3-ab.zip/node_modules/ms/a.js', 'library', 'ms'],
  ['http://localhost:5173/node_modules/.vite/deps/react-dom_client.js?v=1', 'library', 'react-dom'],
  ['file:///shop/node_modules/loose-ends/dist/a.mjs', 'runner', 'loose-ends'],
])('%j is %s code', (file, kind, name) => {
  expect([classifyFile(file), packageOf(file)]).toEqual([kind, name]);
});

test.each([
  ['/shop/src/a.ts', '/shop', 'src/a.ts'],
  ['/shopping/a.ts', '/shop/', '../shopping/a.ts'],
  ['/a.ts', '/', 'a.ts'],
  ['file:///shop/my%20src/a.ts?t=1', '/shop', 'my src/a.ts'],
  ['/shop/why?/a.ts', '/shop', 'why?/a.ts'],
  ['c:\\Shop\\src\\a.ts', 'C:\\shop', 'src/a.ts'],
  ['file:///C:/shop/a.ts', 'C:\\shop', 'a.ts'],
  ['D:\\a.ts', 'C:\\shop', 'D:/a.ts'],
  ['file://nas/code/a.ts', '\\\\nas\\code', 'a.ts'],
  ['node:fs', '/shop', 'node:fs'],
  ['https://h/a.js?v=1', '/shop', 'https://h/a.js?v=1'],
])('%s from %s is %s', (file, cwd, relative) => {
  expect(relativePath(file, cwd)).toBe(relative);
});

test('a full cache forgets what was used longest ago', () => {
  const cache = new BoundedCache(10);
  cache.set('a', 1, 4);
  cache.set('b', 2, 4);
  cache.get('a');
  cache.set('c', 3, 4);
  expect(['a', 'b', 'c'].map((key) => cache.get(key))).toEqual([1, undefined, 3]);
});

test("takes Yarn's loader for a library, and a file of a like name for the user's", () => {
  expect(['/app/.pnp.cjs', '.pnp.loader.mjs', '/app/my.pnp.cjs'].map(classifyFile)).toEqual([
    'library',
    'library',
    'user',
  ]);
});
