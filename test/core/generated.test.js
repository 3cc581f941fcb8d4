// Generates programs of timers, promises and hooks in which it is known what is left behind, and by whom.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runOnce } from '../support/project.js';
import { jest29, mocha11, newestRunners, vitest3 } from '../support/runners.js';

const SEED = 20_240_917;
const PROGRAMS = 12;

/** Each takes one line. A leak names the kind that it must be found as. */
const CLEAN = [
  'await sleep(2);',
  'await Promise.all([load(1), load(3)]);',
  'clearInterval(setInterval(noop, 3));',
  'setTimeout(noop, 1e6).unref();',
  'setTimeout(() => setImmediate(noop), 0);',
  'new Promise(noop).then(noop);',
  'await Promise.race([new Promise(noop), sleep(2)]);',
  'await Promise.reject(new Error()).catch(noop);',
  'for (let i = 0; i < 150; i++) await null;',
  '{ const timer = setTimeout(noop, 1e6); await load(2); clearTimeout(timer); }',
].map((code) => ({ code }));
const LEAKS = [
  { code: 'setInterval(noop, 4);', kind: 'timer' },
  { code: 'setTimeout(noop, 1e6);', kind: 'timer' },
  { code: 'await Promise.race([sleep(2), sleep(1e6)]);', kind: 'timer' },
  { code: 'setImmediate(() => setInterval(noop, 1e6));', kind: 'timer' },
  { code: 'load(1e6);', kind: 'promise' },
  { code: 'load(1e6).then(noop);', kind: 'promise' },
  { code: 'await sleep(2).then(() => console.error("now"));', kind: 'console' },
];

/** These come last in a body, since a later step might wait long enough for a dropped call to end. */
const ENDINGS = [
  { code: 'await read();' },
  { code: 'return load(2);' },
  { code: 'await assert.rejects(fail());' },
  { code: '(async () => { await null; })();' },
  { code: 'read();', kind: 'promise' },
  { code: 'load(0);', kind: 'promise' },
  { code: '[0].forEach(async (ms) => { await load(ms); });', kind: 'promise' },
  { code: 'assert.rejects(fail());', kind: 'promise' },
];

const step = fc.oneof(
  { arbitrary: fc.constantFrom(...CLEAN), weight: 5 },
  { arbitrary: fc.constantFrom(...LEAKS), weight: 1 },
);
const steps = fc.array(step, { maxLength: 4 });
const body = fc
  .tuple(steps, fc.array(fc.constantFrom(...ENDINGS), { maxLength: 1 }))
  .map(([start, ending]) => [...start, ...ending]);
const hook = fc.option(steps, { nil: undefined, freq: 2 });
const { suite } = fc.letrec((tie) => ({
  suite: fc.record({
    beforeAll: hook,
    afterAll: hook,
    beforeEach: hook,
    afterEach: hook,
    children: fc.array(fc.oneof({ maxDepth: 2, depthSize: 'small' }, body, tie('suite')), {
      minLength: 1,
      maxLength: 3,
    }),
  }),
}));

function compile(program, file, { family }) {
  const lines = [
    'const noop = () => {}; const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));',
    'async function load(ms) { await null; await sleep(ms); }',
    `const assert = require('node:assert'), read = () => require('node:fs/promises').readFile('package.json');`,
    'async function fail() { await sleep(0); throw new Error(); }',
  ];
  const expected = [];
  /** Returns the leaks among the steps, each with its line. */
  const emit = (opening, list) => {
    // Mocha lets a turn pass before afterEach. What ends in it is forgiven if that hook may have been about to wait for it.
    const ownWork = family === 'mocha' && opening === 'afterEach(' ? ' await sleep(2);' : '';
    lines.push(`${opening}async () => {${ownWork}`);
    const leaks = list.flatMap(({ code, kind }) =>
      lines.push(code) && kind ? [`${kind} at line ${lines.length}`] : [],
    );
    lines.push('});');
    return leaks;
  };
  const blame = (title, leaks) => expected.push(...leaks.map((leak) => `${file} ${title}: ${leak}`));

  function emitSuite(node, inherited) {
    const title = `suite ${lines.length}`;
    lines.push(`describe('${title}', () => {`);
    const hooks = (names) => names.flatMap((name) => (node[name] ? emit(`${name}(`, node[name]) : []));
    blame(title, hooks(['beforeAll', 'afterAll']));
    const ofEach = [...inherited, ...hooks(['beforeEach', 'afterEach'])];
    for (const child of node.children) {
      const name = `test ${lines.length}`;
      if (Array.isArray(child)) blame(name, [...ofEach, ...emit(`it('${name}', `, child)]);
      else emitSuite(child, ofEach);
    }
    lines.push('});');
  }
  emitSuite(program, []);
  return { file, source: lines.join('\n'), expected };
}

const withoutLeaks = (node) =>
  Array.isArray(node)
    ? node.filter(({ kind }) => !kind)
    : Object.fromEntries(
        Object.entries(node).map(([key, value]) => [
          key,
          key === 'children' ? value.map(withoutLeaks) : value && withoutLeaks(value),
        ]),
      );

it.each([...newestRunners, jest29, vitest3, mocha11].map((runner, index) => ({ ...runner, seed: SEED + index })))(
  'blames the owner of every leak and nobody else under $name (seed $seed)',
  async (runner) => {
    const programs = fc.sample(suite, { seed: runner.seed, numRuns: PROGRAMS });
    const compiled = [
      ...programs.map((program, index) => compile(program, `leaky-${index}.test.js`, runner)),
      compile({ children: programs.map(withoutLeaks) }, 'clean.test.js', runner),
    ];
    const files = Object.fromEntries(compiled.map(({ file, source }) => [file, source]));
    const { findings } = await runOnce(runner, { ...files, 'loose-ends.config.json': { checks: { delay: 'off' } } });

    // Lines 1 to 4 are the helpers'.
    const found = findings.map(
      ({ owner, kind, stack }) =>
        `${owner.file} ${owner.titles.at(-1)}: ${kind} at line ${stack.find(({ file, line }) => file === owner.file && line > 4)?.line}`,
    );
    const expected = compiled.flatMap((program) => program.expected);
    expect(expected.length).toBeGreaterThan(10);
    expect(found.sort()).toEqual(expected.sort());
  },
);
