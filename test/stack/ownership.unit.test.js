import path from 'node:path';
import { expect, it } from 'vitest';
import { keepInPackage, withRefusedPlace } from '../../src/stack/ownership.ts';
import { createFolder } from '../support/folder.js';

const { folder, write } = createFolder();
write('src/app.ts', '');
write('node_modules/react/package.json', '{}');
const frame = (file, line) => ({ file: file.includes('://') ? file : path.join(folder, file), line, column: 1 });

it.each([
  ['node_modules/orm/index.js', 'node_modules/orm/src/session.ts', true],
  ['dist/bundle.js', 'node_modules/orm/index.js', true],
  ['dist/bundle.js', 'src/gone.ts', true],
  ['node_modules/.vite/deps/chunk.js', 'node_modules/react/src/unshipped.js', true],
  ['node_modules/.cache/build/out.js', 'src/app.ts', true],
  ['http://localhost/node_modules/.vite/deps/chunk.js', 'http://localhost/node_modules/react/index.js', true],
  ['node_modules/orm/index.js', 'node_modules/src/session.ts', false],
  ['node_modules/orm/index.js', 'node_modules/react/index.js', false],
  ['node_modules/@angular/core/core.mjs', '../build/core.ts', false],
  ['node_modules/orm/index.js', 'src/app.ts', false],
  ['node_modules/.pnpm/orm@1/node_modules/orm/index.js', 'src/app.ts', false],
  ['node_modules/.vite/deps/orm.js', 'node_modules/src/session.ts', false],
  ['node_modules/.vite/deps/@angular_core.js', '../build/core.ts', false],
  ['http://localhost/node_modules/orm/index.js', 'http://localhost/build/core.ts', false],
])('follows the map of %s to %s: %s', (file, source, isFollowed) => {
  const [ran, mapped] = [frame(file, 1), frame(source, 9)];
  const kept = keepInPackage(ran, mapped);
  expect(kept).toEqual(isFollowed ? mapped : ran);
  expect(withRefusedPlace(kept).formerly).toEqual(isFollowed ? undefined : mapped);
});
