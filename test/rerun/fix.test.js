import fs from 'node:fs';
import path from 'node:path';
import { expect, it, vi } from 'vitest';
import { checkout, command as cli } from '../support/paths.js';
import { inProject } from '../support/project.js';
import { jest30, mocha12, newestRunners, nodeTest, vitest5 } from '../support/runners.js';

const SAVE = `const assert = require('node:assert'); const save = (value) => new Promise((resolve) => setTimeout(resolve, 300, value));`;
const DROPS = `${SAVE}\nit('saves', () => {\n  save(1);\n});\n`;

const fix = (project, ...flags) => project.cli(['fix', ...flags, '--', ...project.runner.command]);
const underMocha = (files, use) => inProject(mocha12, files, use, { installed: false });

const LEAKS = `${SAVE}
describe('shop', () => {
  it('saves', () => {
    save(1);
  });

  it('serves', async () => {
    const server = require('node:http').createServer();
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    setInterval(() => {}, 5000);
    process.env.SHOP_REGION = 'north';
  });

  it('answers in time', async () => {
    const before = process.env.SHOP_MODE;
    process.env.SHOP_MODE = 'fast';
    const limit = new Promise((_, reject) => setTimeout(() => reject(new Error('late')), 5000));
    await Promise.race([Promise.resolve(), limit]);
    process.env.SHOP_MODE = before;
  });
});
`;

it.each(newestRunners)('mends a file in one more run under $name', (runner) =>
  inProject(runner, { 'a.test.js': LEAKS }, async (project) => {
    const { status, stdout, output } = await fix(project);
    expect([status, stdout], output).toEqual([0, expect.stringContaining('6 fixed, 0 left for a person, in 2 runs')]);
    expect(await project.run({ flags: ['--strict'] })).toMatchObject({ status: 0, findings: [] });
  }),
);

it('tries an edit of an ES module that a thread for module hooks reads', () => {
  const hooks = `import { register } from 'node:module'; register('data:text/javascript,export const load = (url, context, next) => next(url, context);');`;
  const suite = `import { it } from 'node:test';\nit('sets', () => {\n  process.env.SHOP_REGION = 'north';\n});\n`;
  return inProject(nodeTest, { 'hooks.mjs': hooks, 'a.test.mjs': suite }, async (project) => {
    const { stdout } = await project.cli(['fix', 'node', '--import', './hooks.mjs', '--test']);
    expect(stdout).toContain('1 fixed');
  });
});

it('makes no edit if the tests that run are not the edited copies', () => {
  const copier = `require.extensions['.js'] = (module, file) => module._compile(/a.test.js$/.test(file) ? String(require('child_process').execFileSync('cat', [file])) : require('fs').readFileSync(file, 'utf8'), file);`;
  const suite = `${SAVE}\nit('saves', () => {\n  if (!require('fs').existsSync('once')) save(1);\n  require('fs').writeFileSync('once', '');\n});\n`;
  return underMocha({ 'a.test.js': suite, 'copier.cjs': copier }, async (project) => {
    const before = project.read('a.test.js');
    const { stdout } = await project.cli(['fix', 'mocha', '-r', './copier.cjs', 'a.test.js']);
    expect(stdout).toContain('the runner did not run the edited copy');
    expect(project.read('a.test.js')).toBe(before);
  });
});

it('mends tests that tsc compiles first', () => {
  const files = {
    'package.json': {
      scripts: { test: `node "${path.join(checkout, 'node_modules/typescript/bin/tsc')}" && mocha out/test` },
    },
    'tsconfig.json': {
      compilerOptions: {
        strict: true,
        sourceMap: true,
        outDir: 'out',
        rootDir: '.',
        types: [],
        target: 'es2022',
        skipLibCheck: true,
      },
    },
    'test/a.ts': `declare function it(title: string, body: () => unknown): void;
const save = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 300));
it('saves', (): void => {
  save();
});
`,
  };
  return underMocha(files, async (project) => {
    const { stdout, output } = await project.cli(['fix']);
    expect(stdout, output).toContain('1 fixed');
    expect(project.read('test/a.ts')).toMatch(/async \(\): Promise<void> => \{\n {2}await save\(\);\n\}\);\n$/);
  });
});

it('tells a false pass, a hang and a broken test apart, and keeps the good edit', () => {
  const suite = `${SAVE}
it('checks the price', () => {
  save(1).then((price) => globalThis.hasEnded || assert.equal(price, 2));
  afterBody = () => (globalThis.hasEnded = true);
});
it('never ends', function () {
  this.timeout(500);
  new Promise((resolve) => setTimeout(resolve, 60_000)).then(() => {});
});
it('sets the region', () => {
  process.env.SHOP_REGION = 'north';
  assert.ok(true);
});
it('needs the region', () => assert.equal(process.env.SHOP_REGION, 'north'));
it('saves', () => {
  save(1);
});
var afterBody;
afterEach(() => afterBody?.());
`;
  return underMocha({ 'a.test.js': suite }, async (project) => {
    const before = project.read('a.test.js');
    const { status, stdout } = await fix(project);
    expect(stdout).toMatch(/false pass[^]*checks the price[^]*a.test.js:3[^]*1 == 2[^]*Fixed:[^]*Left for a person:/);
    expect(stdout).toContain('"never ends" hung');
    expect(stdout).toContain('it broke "needs the region"');
    expect(status).toBe(1);
    expect(project.read('a.test.js')).toBe(
      before.replace(`'saves', () => {\n  save`, `'saves', async () => {\n  await save`),
    );
  });
});

it('finds a false pass in an ES module that a loader thread reads', () => {
  const suite = `import assert from 'node:assert';
import { it } from 'node:test';
let saved = 0;
const save = () => new Promise((resolve) => setTimeout(resolve, 300)).then(() => saved++);
it('saves nothing', () => {
  save();
  assert.equal(saved, 0);
});
`;
  return inProject(nodeTest, { 'a.test.mjs': suite }, async (project) => {
    const { status, stdout } = await project.cli(['fix', '--', 'node', '--test', 'a.test.mjs']);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/false pass[^]*saves nothing[^]*1 == 0/)]);
  });
});

it('does not blame an edit for tests that fail now and then', () => {
  const suite = `${DROPS}const fs = require('fs');
fs.appendFileSync('runs', 'x');
for (const run of [2, 3]) it('fails in run ' + run, () => assert.notEqual(fs.statSync('runs').size, run));
`;
  return underMocha({ 'a.test.js': suite }, async (project) =>
    expect((await fix(project)).stdout).toContain('1 fixed, 0 left for a person, in 4 runs'),
  );
});

it('keeps no edit that breaks a test of another file in the same process', () => {
  const files = {
    'a.test.js': `\nit('sets', () => {\n  process.env.SHOP_REGION = 'north';\n  void 0;\n});\n`,
    'b.test.js': `it('reads', () => require('assert').ok(process.env.SHOP_REGION));`,
  };
  return underMocha(files, async (project) => {
    const before = project.read('a.test.js');
    expect((await fix(project)).stdout).toContain('it broke "reads"');
    expect(project.read('a.test.js')).toBe(before);
  });
});

it("has the project's Prettier wrap a line that an edit made too long", () => {
  const line = `  save("${'x'.repeat(68)}");`;
  const source = `const save = () => new Promise((resolve) => setTimeout(resolve, 300));\n\nit("saves", () => {\n${line}\n});\n`;
  return underMocha({ 'a.test.cjs': source }, async (project) => {
    fs.mkdirSync(path.join(project.root, 'node_modules'));
    fs.symlinkSync(path.join(checkout, 'node_modules/prettier'), path.join(project.root, 'node_modules/prettier'));
    await fix(project);
    expect(project.read('a.test.cjs')).toContain(`async () => {\n  await save(\n    "xx`);
  });
});

it('prints a patch that git applies to any bytes, and writes nothing', () => {
  const bytes = Buffer.from(`// caf\xe9\n${DROPS}`.replaceAll('\n', '\r\n').trimEnd(), 'latin1');
  return underMocha({ 'a b.test.js': bytes }, async (project) => {
    const read = () => fs.readFileSync(path.join(project.root, 'a b.test.js'), 'latin1');
    await project.exec(['sh', '-c', 'git init -q && node "$0" fix --dry-run -- mocha "a b.test.js" > patch', cli]);
    expect(read()).toBe(bytes.toString('latin1'));
    expect(await project.exec(['git', 'apply', 'patch'])).toMatchObject({ status: 0 });
    expect(read()).toBe(bytes.toString('latin1').replace('() => {\r\n  save', 'async () => {\r\n  await save'));
  });
});

// In the trial, the test says that it has been reached and then waits to be let go.
const HELD = `const fs = require('fs'); const hold = () => new Promise((resolve) => setTimeout(resolve, 300));
it('is held', function () {
  this.timeout(0);
  hold();
});
after(async function () {
  this.timeout(0);
  if (!/^  await hold/m.test(fs.readFileSync(__filename, 'utf8'))) return;
  fs.writeFileSync('reached', 'x');
  while (fs.existsSync('reached')) await hold();
});
`;

function duringTrial(act) {
  return underMocha({ 'a.test.js': HELD }, async (project) => {
    const before = project.read('a.test.js');
    const { child, finished } = project.start(['node', cli, 'fix', ...mocha12.command]);
    await vi.waitUntil(() => project.read('reached'), { timeout: 60_000, interval: 20 });
    act(child, path.join(project.root, 'a.test.js'));
    fs.rmSync(path.join(project.root, 'reached'));
    return { ...(await finished), added: project.read('a.test.js').replace(before, '') };
  });
}

it.each([
  ['SIGINT', 130],
  ['SIGKILL', null],
])('leaves the file as it was on %s', async (signal, status) => {
  expect(await duringTrial((child) => child.kill(signal))).toMatchObject({ status, added: '' });
});

it('does not overwrite a file that is changed meanwhile', async () => {
  expect(await duringTrial((_, file) => fs.appendFileSync(file, '// mine'))).toMatchObject({
    status: 1,
    added: '// mine',
    stdout: expect.stringContaining('changed while fix ran'),
  });
});

it('leaves the file whole when the disk fills up', () => {
  const full = `const fs = require('fs'), { openSync } = fs;
    fs.openSync = (file, ...rest) => (/\\.tmp$/.test(file) ? (fs.closeSync(openSync(file, 'w')), openSync('/dev/full', 'w')) : openSync(file, ...rest));`;
  return underMocha({ 'a.test.js': DROPS, 'full.cjs': full }, async (project) => {
    const before = [project.read('a.test.js'), fs.readdirSync(project.root)];
    const result = await project.exec(['node', '-r', './full.cjs', cli, 'fix', ...mocha12.command]);
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('ENOSPC') });
    expect([project.read('a.test.js'), fs.readdirSync(project.root)]).toEqual(before);
  });
});

it.each([jest30, vitest5])('saves no snapshot under $name, even with -u', (runner) => {
  const suite = `${DROPS}it('shows', () => { expect(1).toMatchSnapshot(); expect(2).toMatchInlineSnapshot(); });`;
  return inProject(runner, { 'a.test.js': suite }, async (project) => {
    expect((await project.cli(['fix', ...runner.command, '-u'])).stdout).toContain('1 fixed');
    expect(project.read('a.test.js')).toContain('toMatchInlineSnapshot();');
    expect(project.read('__snapshots__/a.test.js.snap')).toBeUndefined();
  });
});

it('is offered by a run, takes the chosen findings, and prunes only those from the baseline', () =>
  underMocha({ 'a.test.js': LEAKS }, async (project) => {
    expect((await project.run()).stderr).toContain('`npx --no loose-ends fix` can try 6 causes');
    await project.run({ flags: ['--update-baseline'] });
    expect(project.read('loose-ends.baseline.json')).toContain('SHOP_REGION');
    const { status, stdout } = await fix(project, '--kind', 'global', '--test', 'serves');
    expect([status, stdout]).toEqual([0, expect.stringContaining('1 fixed, 0 left')]);
    expect(project.read('loose-ends.baseline.json')).not.toContain('SHOP_REGION');
    expect((await project.run({ flags: ['--strict'] })).status).toBe(0);
    expect(await fix(project, '--kind', 'timr')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('"timer"?'),
    });
  }));
