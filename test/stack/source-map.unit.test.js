import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { mapFrame } from '../../src/entries/stack.ts';
import { mapFrameWith } from '../../src/stack/source-map.ts';
import { readSource } from '../../src/stack/sources.ts';
import { createFolder } from '../support/folder.js';

const { folder, write } = createFolder();
// Line 1, column 1 of the generated file is line 5, column 3 of the source.
const map = (extra) => ({ version: 3, sources: ['../src/a.ts'], names: [], mappings: 'AAIE', ...extra });
const original = { file: path.join(folder, 'src/a.ts'), line: 5, column: 3, function: 'f' };
const frameIn = (file, line = 1) => ({ file, line, column: 1, function: 'f' });
write('src/a.ts', '');

let count = 0;
function generated(mapText) {
  const name = `${count++} out.js`;
  write(`dist/${name}.map`, typeof mapText === 'string' ? mapText : JSON.stringify(mapText));
  return write(`dist/${name}`, `f();\r\n//# sourceMappingURL=${encodeURI(name)}.map\r\n//# debugId=1\r\n`);
}

test.each([
  ['an external map', map()],
  ['a byte-order mark', `\ufeff${JSON.stringify(map())}`],
  ['a guard line', `)]}'\n${JSON.stringify(map())}`],
  ['a source root', map({ sourceRoot: '../src', sources: ['a.ts'] })],
  ['a file URL', map({ sources: [pathToFileURL(original.file).href] })],
  ['a webpack URL', map({ sources: ['webpack://shop/./src/a.ts'] })],
])('maps through %s', (_, content) => {
  expect(mapFrame(frameIn(generated(content)))).toEqual(original);
});

test.each([
  ['base64', `data:application/json;charset=utf-8;base64,${btoa(JSON.stringify(map()))}`],
  ['escaped', `data:application/json,${encodeURIComponent(JSON.stringify(map()))}`],
])('maps through an inline %s map, from a URL with a query', (name, url) => {
  const file = write(`dist/${name}.js`, `f();\n//# sourceMappingURL=${url}`);
  expect(mapFrame(frameIn(`${pathToFileURL(file)}?v=2`))).toEqual(original);
});

test('maps through the right section of an indexed map', () => {
  const sections = [
    { offset: { line: 0, column: 0 }, map: map({ sources: ['other.ts'] }) },
    { offset: { line: 7, column: 0 }, map: map() },
  ];
  expect(mapFrame(frameIn(generated({ version: 3, sections }), 8))).toEqual(original);
});

test.each([
  ['{'],
  ['null'],
  ['{}'],
  [map({ mappings: 7 })],
  [map({ mappings: '!!!' })],
  [map({ sources: [] })],
  [map({ mappings: ';AAAA' })],
])('the map %j leaves the frame as it was', (content) => {
  const frame = frameIn(generated(content));
  expect(mapFrame(frame)).toEqual(frame);
});

test('so do a missing map, a missing file, and a comment inside a string', () => {
  write('dist/quoted.map', JSON.stringify(map()));
  const files = [
    write('dist/lost.js', '//# sourceMappingURL=lost.js.map'),
    path.join(folder, 'nowhere.js'),
    write('dist/quoted.js', 'const tail = `\n//# sourceMappingURL=quoted.map\n`;\n'),
  ];
  for (const file of files) expect(mapFrame(frameIn(file))).toEqual(frameIn(file));
});

test('a rebuilt file is read again', () => {
  const file = write('dist/rebuilt.js', 'f();');
  expect([mapFrame(frameIn(file)).line, readSource(file)]).toEqual([1, 'f();']);
  write('dist/rebuilt.js', `f();\n//# sourceMappingURL=data:;base64,${btoa(JSON.stringify(map()))}`);
  expect(mapFrame(frameIn(file))).toEqual(original);
  expect(readSource(file)).toContain('base64');
});

test('a map in memory starts from the folder of the frame', () => {
  expect(mapFrameWith(frameIn(path.join(folder, 'dist/a.js')), map())).toEqual(original);
  expect(mapFrameWith(frameIn('/a.js'), {})).toEqual(frameIn('/a.js'));
});

test('only regular files within the size limit are read', () => {
  const large = write('large.js', Buffer.alloc(16 * 2 ** 20 + 1, 32));
  for (const file of [folder, large, 'node:fs', '\0']) expect(readSource(file)).toBeUndefined();
});

test.each([2e9, '2000000000', 1e308, -1, 0.5, null])('a section at line %o leaves the frame alone', (line) => {
  const at = (offset, inner) => ({ version: 3, sections: [{ offset: { line: offset, column: 0 }, map: inner }] });
  for (const indexed of [at(line, map()), at(0, at(line, map())), at(0, JSON.stringify(at(line, map())))]) {
    const frame = frameIn(generated(indexed));
    expect(mapFrame(frame)).toEqual(frame);
  }
  expect(mapFrame(frameIn(generated(at(50_000, map())), 50_001))).toEqual(original);
});
