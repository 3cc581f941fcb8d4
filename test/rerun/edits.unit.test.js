import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { lineOrigins } from '../../src/rerun/fix/draft.ts';
import { applyEdits } from '../../src/rerun/fix/edit.ts';
import { choresOf } from '../../src/rerun/fix/plan.ts';

/** The files after each remedy for a finding at each `§`. */
function remedies(kind, sources, { runner = 'Jest', message = '' } = {}) {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-test-'));
  onTestFinished(() => fs.rmSync(root, { recursive: true }));
  const files = Object.entries(typeof sources === 'string' ? { 'a.test.js': sources } : sources);
  const testFiles = files.map(([name]) => name).filter((name) => name.includes('.test.'));
  const findings = files.flatMap(([file, source]) => {
    fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
    fs.writeFileSync(path.join(root, file), source.replaceAll('§', ''));
    return source.split('\n').flatMap((text, index) => {
      const at = { file, line: index + 1, column: text.indexOf('§') + 1 };
      return at.column > 0 ? { kind, message, at, stack: [at], owner: { file: testFiles[0], titles: ['a'] } } : [];
    });
  });
  const chores = choresOf(findings, { root, runner, testFiles });
  return chores[0].remedies.map((_, index) => {
    const edits = chores.flatMap((chore) => chore.remedies[index]?.edits ?? []);
    const edited = [...new Set(edits.map(({ file }) => file))];
    return edited
      .map((file) =>
        applyEdits(
          file.text,
          edits.filter((edit) => edit.file === file),
        ),
      )
      .join('\n');
  });
}

const best = (...args) => remedies(...args)[0];
const lines = (...all) => all.join('\n');

it.each([
  [`it('a', () => { §save(); });`, `it('a', async () => { await save(); });`],
  [
    `it.each([1])('a', function (n) { n && §save(n); });`,
    `it.each([1])('a', async function (n) { n && await save(n); });`,
  ],
  [`it('a', () => { §ids.map(save); });`, `it('a', async () => { await Promise.all(ids.map(save)); });`],
  [
    `it('a', () => { act(() => { §save(); }); });`,
    `it('a', async () => { await act(async () => { await save(); }); });`,
  ],
  [
    `it('a', () => { §ids.forEach(async (id, n) => { if (!n) return; await save(id); }); });`,
    `it('a', async () => { for (const [n, id] of ids.entries()) { if (!n) continue; await save(id); } });`,
  ],
  [
    lines(`it('a', () => {`, `  const n = 1`, `  ;§[n].forEach((id) => save(id))`, `})`),
    lines(`it('a', async () => {`, `  const n = 1`, `  for (const id of [n]) {`, `    await save(id)`, `  }`, `})`),
  ],
  [`it('a', (done) => { §save().then(done()); });`, `it('a', (done) => { save().then(done); });`],
])('makes %s wait', (source, edited) => expect(best('promise', source)).toBe(edited));

it('makes a helper async, with its type and its callers in other files', () => {
  const files = {
    'test/kit.ts': `export function open(): Shop { §stock(); return shop; }`,
    'a.test.ts': `import { open } from './test/kit'; const till = () => open().till; it('a', () => { till(); });`,
    'b.test.ts': `import { open } from './door'; it('b', () => { open(); });`,
  };
  expect(best('promise', files).split('\n')).toEqual([
    `export async function open(): Promise<Shop> { await stock(); return shop; }`,
    `import { open } from './test/kit'; const till = async () => (await open()).till; it('a', async () => { await till(); });`,
  ]);
});

it.each([
  ['promise', `describe('a', () => { §save(); });`],
  ['promise', `it('a', (done) => { §save(); done(); });`],
  ['promise', `it('a', () => { void §save(); });`],
  ['promise', `it('a', () => { bus.on('x', () => { §save(); }); });`],
  ['promise', `it('a', () => { §fs.stat('.', (error) => {}); });`],
  ['promise', { 'shop.js': `async function buy() { §save(); }`, 'a.test.js': '' }],
  ['timer', `it('a', () => { §setTimeout(() => expect(1).toBe(2), 9); });`],
  ['timer', `it('a', () => { new Promise((wake) => { §setTimeout(wake, 9); }); });`],
])('has no %s edit for %j', (kind, source) => expect(remedies(kind, source)).toEqual([]));

it('makes an act async for React’s warning', () => {
  const source = `it('a', () => { §act(() => { click(); }); });`;
  expect(best('console', source, { message: 'An update was not wrapped in act(...)' })).toBe(
    `it('a', async () => { await act(async () => { click(); }); });`,
  );
});

const INTERVAL = [
  'describe("s", () => {',
  '\tit("a", () => {',
  '\t\t§setInterval(tick, 9) // poll',
  '\t\tlook()',
  '\t})',
  '})',
];

it.each([
  [
    'Vitest',
    'import { describe, it } from "vitest"',
    ['import { describe, it, onTestFinished } from "vitest"', ...INTERVAL.slice(0, 2)],
    [
      '\t\tconst interval = setInterval(tick, 9) // poll',
      '\t\tonTestFinished(() => {',
      '\t\t\tclearInterval(interval)',
      '\t\t})',
    ],
  ],
  [
    'node:test',
    '',
    ['', INTERVAL[0], '\tit("a", (t) => {'],
    [
      '\t\tconst interval = setInterval(tick, 9) // poll',
      '\t\tt.after(() => {',
      '\t\t\tclearInterval(interval)',
      '\t\t})',
    ],
  ],
  [
    'Jest',
    '',
    [
      '',
      INTERVAL[0],
      '\tlet interval: ReturnType<typeof setInterval>',
      '',
      '\tafterEach(() => {',
      '\t\tclearInterval(interval)',
      '\t})',
      '',
    ],
    [INTERVAL[1], '\t\tinterval = setInterval(tick, 9) // poll'],
  ],
])('clears a timer in the way of %s, and in the style of the file', (runner, first, start, middle) => {
  const edited = best('timer', { 'a.test.ts': [first, ...INTERVAL].join('\r\n') }, { runner });
  expect(edited.split('\r\n')).toEqual([...start, ...middle, ...INTERVAL.slice(3)]);
});

it('names each of two timers', () => {
  const source = lines(`it('a', (t) => {`, '  §setInterval(a, 9);', '  §setInterval(b, 9);', '});');
  expect(best('timer', source, { runner: 'node:test' }).match(/(?:const |clearInterval\()\w+/g)).toEqual([
    'const interval',
    'clearInterval(interval',
    'const interval2',
    'clearInterval(interval2',
  ]);
});

it('puts the clean-ups of one suite in one hook', () => {
  const tests = ["it('a', () => {", '  §global.a = 1;', '  §global.b = 1;', '});'];
  expect(
    best('global', lines('open();', '', ...tests))
      .split('\n')
      .slice(0, 11),
  ).toEqual([
    ...['open();', '', 'const originalA = global.a;', 'const originalB = global.b;', ''],
    ...['afterEach(() => {', '  global.a = originalA;', '  global.b = originalB;', '});', '', tests[0]],
  ]);
});

it('restores a helper’s spy in the Jest file that uses it', () => {
  const files = {
    'test/kit.js': `export function quiet() { jest.§spyOn(console, 'error'); }`,
    'a.test.js': `it('a', () => quiet());`,
  };
  expect(best('mock', files)).toBe(
    lines('afterEach(() => {', '  jest.restoreAllMocks();', '});', '', files['a.test.js']),
  );
});

it('uses finally for what a hook cannot reach', () => {
  const source = lines(
    `it('a', () => {`,
    `  window.§addEventListener('resize', () => {}, true);`,
    '',
    '  look();',
    '});',
  );
  expect(best('listener', source)).toBe(
    lines(
      `it('a', () => {`,
      '  const onResize = () => {};',
      `  window.addEventListener('resize', onResize, true);`,
      '',
      '  try {',
      '    look();',
      '  } finally {',
      `    window.removeEventListener('resize', onResize, true);`,
      '  }',
      '});',
    ),
  );
});

it.each([
  ['mock', `jest.§useFakeTimers();`, 'jest.useRealTimers();'],
  ['mock', `const clock = sinon.§useFakeTimers();`, 'clock?.restore();'],
  ['mock', `jest.§spyOn(Math, 'random').mockReturnValue(1);`, 'randomSpy?.mockRestore();'],
  ['mock', `api.get.§mockResolvedValueOnce(1);`, 'api.get.mockReset();'],
  ['mock', `server.§use(handler);`, 'server.resetHandlers();'],
  ['mock', `nock(url).get('/').§reply(200);`, 'nock.cleanAll();'],
  ['global', `§global.fetch = fake;`, 'global.fetch = originalFetch;'],
  ['global', `§process.env.SHOP_ID = '1';`, 'delete process.env.SHOP_ID;'],
  ['handle', `const server = app.§listen(0);`, 'server?.close();'],
  ['handle', `const pool = §new Pool();`, 'await pool?.end();'],
])('undoes the %s of %s in afterEach', (kind, statement, undo) => {
  const [hooks] = best(kind, lines(`it('a', () => {`, `  ${statement}`, '});')).split(`it('a'`);
  expect(hooks.slice(hooks.indexOf('afterEach('))).toContain(undo);
});

it.each([
  [`process.chdir('a');`, `process.§chdir('b');`, 'const originalCwd = process.cwd();'],
  [`if (isNew) { process.env.ID = '1'; }`, `§process.env['ID'] = '';`, `const originalId = process.env['ID'];`],
])('saves the value before the first change, as in %s', (first, last, saving) => {
  const edited = best('global', lines(`it('a', (t) => {`, `  ${first}`, `  ${last}`, '});'), { runner: 'node:test' });
  expect(edited.slice(0, edited.search(/process\.(chdir\('a|env\.ID = '1)/))).toContain(saving);
});

it.each([
  ['undefined', ['  delete process.env.ID']],
  [
    'saved.id as string',
    [
      '  if (saved.id === undefined) {',
      '    delete process.env.ID',
      '  } else {',
      '    process.env.ID = saved.id as string',
      '  }',
    ],
  ],
])('mends the line that restores a variable by assigning %s', (value, edited) => {
  const source = lines('afterEach(() => {', `  §process.env.ID = ${value}`, '})');
  const message = 'The environment variable "ID" was left set to the text "undefined"';
  expect(best('global', { 'a.test.ts': source }, { message })).toBe(lines('afterEach(() => {', ...edited, '})'));
});

it('clears each time limit once its own race is over', () => {
  const source = lines(
    `it('a', async () => {`,
    '  await new Promise((resolve) => setTimeout(resolve, 1));',
    '  const limit = new Promise((_, reject) =>',
    '    §setTimeout(() => {',
    '      reject(late);',
    '    }, 100),',
    '  );',
    '  await Promise.race([save(), limit]);',
    '  return Promise.race([load(), new Promise((resolve) => { §setTimeout(resolve, 50); })]).then(check);',
    '});',
  );
  expect(best('timer', { 'a.test.ts': source }).split('\n').slice(2, -1)).toEqual([
    '  let timer: ReturnType<typeof setTimeout>;',
    '  const limit = new Promise((_, reject) => {',
    '    timer = setTimeout(() => {',
    '      reject(late);',
    '    }, 100);',
    '  });',
    '  await Promise.race([save(), limit]).finally(() => clearTimeout(timer));',
    '  let timer2: ReturnType<typeof setTimeout>;',
    '  return Promise.race([load(), new Promise((resolve) => { timer2 = setTimeout(resolve, 50); })]).finally(() => clearTimeout(timer2)).then(check);',
  ]);
});

it.each([
  ['no race', 'await Promise.all([save(), limit]);'],
  ['two races', 'await Promise.race([save(), limit]); await Promise.race([load(), limit]);'],
  ['a race in a callback', 'await each(() => Promise.race([save(), limit]));'],
])('leaves the timer of a promise that is in %s', (_, use) => {
  const source = `it('a', async () => { const limit = new Promise((end) => §setTimeout(end, 100)); ${use} });`;
  expect(remedies('timer', source)).toEqual([]);
});

it('keeps a directive on the line that it is for', () => {
  const source = lines(`it('a', (t) => {`, '  // A stand-in.', '  //@ts-ignore', '  §global.fetch = fake;', '});');
  expect(best('global', source, { runner: 'node:test' })).toContain(
    lines('  // A stand-in.', '  const originalFetch = global.fetch;', '  //@ts-ignore', '  global.fetch = fake;'),
  );
});

it('adds Testing Library’s cleanup where afterEach is no global', () => {
  const imports = [`import { render } from '@testing-library/react';`, `import { it } from 'vitest';`];
  expect(best('timer', lines(...imports, '', `it('a', () => { §render(clock); });`), { runner: 'Vitest' })).toBe(
    lines(
      `import { cleanup, render } from '@testing-library/react';`,
      `import { afterEach, it } from 'vitest';`,
      '',
      'afterEach(cleanup);',
      '',
      `it('a', () => { render(clock); });`,
    ),
  );
});

it('traces edited lines to those that they were', () => {
  expect(lineOrigins('a\nb\nc\nd\n', 'new\na\nB\nC\nd\n')).toEqual([[], [1], [2], [3], [4]]);
});
