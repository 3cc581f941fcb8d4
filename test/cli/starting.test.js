// The ways in which projects start their tests, with the real tools.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { checkout, command, nodeFolder, staged } from '../support/paths.js';
import { gist, inProject } from '../support/project.js';
import { jest30, mocha12, node24, vitest5 } from '../support/runners.js';

const withTools = { ...node24, packages: 'tools' };
const LEAK = `it('leaks', () => { setInterval(() => {}, 1000); });`;
const PASS = `it('passes', () => {});`;
const QUIET = {
  TURBO_TELEMETRY_DISABLED: '1',
  TURBO_NO_UPDATE_NOTIFIER: '1',
  NX_NO_CLOUD: 'true',
  npm_config_update_notifier: 'false',
};
const scripted = (test, more) => ({ 'package.json': { name: 'app', scripts: { test }, ...more }, 'a.test.js': LEAK });

async function run(project, args = [], env = {}) {
  const result = await project.cli(['--json', 'report.json', ...args], { ...QUIET, ...env });
  const report = JSON.parse(project.read('report.json') ?? '{"findings":[]}');
  return { ...result, report, found: gist(report.findings), said: result.stderr.replace(/\s+/g, ' ') };
}
const runIn = (files, args, runner = node24) => inProject(runner, files, (project) => run(project, args));

describe('the test script is watched', () => {
  it.each([
    ['when it overwrites NODE_OPTIONS in the shell', 'NODE_OPTIONS=--no-warnings node --test'],
    ['when it does so with cross-env [matrix]', 'cross-env NODE_OPTIONS=--no-warnings node --test', withTools],
    ['when it starts loose-ends itself', `node ${JSON.stringify(command)} -- node --test`],
  ])('%s', async (_, script, runner) => {
    const files = {
      ...scripted(script),
      'b.test.js': `it('keeps', () => { if (/cross|=/.test(${JSON.stringify(script)})) require('node:assert').match(process.env.NODE_OPTIONS, /--no-warnings/); });`,
    };
    const { found, status, stderr, report } = await runIn(files, [], runner);
    expect([status, found], stderr).toEqual([1, ['timer leaks a.test.js:1']]);
    expect(report.testRuns.filter(({ failed }) => failed)).toEqual([]);
    expect(stderr.match(/in a run of/g)).toHaveLength(1);
  });

  it.each(['exec', ''])("through a version manager's shim that searches the PATH %s", (exec) => {
    const files = {
      ...scripted('sh -c "NODE_OPTIONS= node start.js"'),
      'start.js': `require('node:child_process').execSync('NODE_OPTIONS= node --test', { stdio: 'inherit' });`,
      'shims/node': `#!/bin/sh
        export DEPTH=x$DEPTH; [ \${#DEPTH} -lt 20 ] || exit 9
        IFS=:; for each in $PATH; do
          if [ "$each/node" != "$0" ] && [ -x "$each/node" ]; then ${exec} "$each/node" "$@"; exit; fi
        done`,
    };
    return inProject(node24, files, async (project) => {
      fs.chmodSync(path.join(project.root, 'shims/node'), 0o755);
      const PATH = [path.join(project.root, 'shims'), nodeFolder(24), process.env.PATH].join(':');
      const { found, output } = await run(project, [], { PATH });
      expect(found, output).toEqual(['timer leaks a.test.js:1']);
    });
  });

  it('under pnpm, in a project that npm refuses [matrix]', async () => {
    const devEngines = { packageManager: { name: 'pnpm', onFail: 'error' } };
    expect((await runIn(scripted('node --test', { devEngines }), [], withTools)).found).toEqual([
      'timer leaks a.test.js:1',
    ]);
  });

  it("under Yarn's Plug'n'Play [matrix]", () => {
    const from = (name) => `file:${path.join(checkout, 'node_modules', name)}`;
    const needed = [
      'picocolors',
      ...['trace-mapping', 'sourcemap-codec', 'resolve-uri'].map((name) => `@jridgewell/${name}`),
    ];
    const files = {
      ...scripted('node --test a.test.js', {
        dependencies: { 'loose-ends': 'file:./product' },
        resolutions: Object.fromEntries(needed.map((name) => [name, from(name)])),
      }),
      '.yarnrc.yml': 'enableNetwork: false\nenableTelemetry: false\nenableGlobalCache: false\nenableMirror: false\n',
      'yarn.lock': '',
    };
    const use = async (project) => {
      fs.cpSync(staged, path.join(project.root, 'product'), { recursive: true });
      const manifest = JSON.parse(project.read('product/package.json'));
      project.write({
        'product/package.json': { ...manifest, dependencies: { picocolors: '*', '@jridgewell/trace-mapping': '*' } },
      });
      const installed = await project.exec(['yarn', 'install']);
      expect(installed.status, installed.output).toBe(0);
      const { status, output } = await project.exec(['yarn', 'loose-ends']);
      expect([status, output]).toEqual([1, expect.stringContaining('1 error from 1 cause')]);
      expect((await project.exec(['yarn', 'loose-ends', 'init'])).stdout).toContain('\n  yarn loose-ends\n');
    };
    return inProject(withTools, files, use, { installed: false });
  });
});

describe('in a monorepo', () => {
  const member = (name, test) => ({ [`packages/${name}/package.json`]: { name, version: '1.0.0', scripts: { test } } });
  const monorepo = (test) => ({
    'package.json': {
      name: 'all',
      private: true,
      packageManager: 'npm@11.0.0',
      workspaces: ['packages/*'],
      scripts: { test },
    },
    'package-lock.json': { name: 'all', lockfileVersion: 3, packages: {} },
    '.gitignore': 'node_modules\nreport.json\n.turbo\n.nx\n',
    ...member('cart', 'node --test'),
    ...member('shop', 'node --test'),
    ...member('docs', 'echo no tests'),
    'packages/cart/a.test.js': `it('leaves', () => { globalThis.left = 1; });`,
    'packages/shop/a.test.js': PASS,
  });

  it.each([
    ['turbo', 'turbo run test --env-mode=strict', { 'turbo.json': { tasks: { test: {} } } }],
    ['nx', 'nx run-many -t test -p cart shop', { 'nx.json': { targetDefaults: { test: { cache: true } } } }],
  ])('%s runs each package, whatever its cache holds [matrix]', (_, script, config) =>
    inProject(withTools, { ...monorepo(script), ...config }, async (project) => {
      const warmed = await project.exec(['npm', 'test'], { ...QUIET, NX_DAEMON: 'false' });
      expect(warmed.status, warmed.output).toBe(0);
      const { found, said, output } = await run(project);
      expect(found, output).toEqual(['global leaves packages/cart/a.test.js:1']);
      expect(said).toContain('Watched 2 packages: cart, shop.');
      expect(said).not.toContain('Not watched');
    }),
  );

  it('a package whose tests ran out of reach is named', async () => {
    const files = {
      ...monorepo('npm test --workspaces'),
      ...member('cart', `env -i ${JSON.stringify(process.execPath)} --test`),
    };
    const { said } = await runIn(files);
    expect(said).toMatch(/Watched 1 package: shop\..*Not watched: cart\./);
    expect(said).not.toContain('nothing left behind');
  });
});

it.each([
  [
    'a lint step that fails',
    { ...scripted('node lint.js && node --test'), 'lint.js': 'process.exit(3);' },
    '`lint` exited with 3 before any test ran',
  ],
  ['no script', { 'package.json': {} }, 'package.json has no "test" script'],
  ['an unknown runner', scripted('true'), 'under a runner that loose-ends knows'],
  ['a script that would start itself', scripted(`node ${JSON.stringify(command)}`), 'which would start it again'],
])('gives the one cause of no tests: %s', async (_, files, cause) => {
  const { status, said } = await runIn(files);
  expect([status, said]).toEqual([2, expect.stringContaining(cause)]);
  expect(said.match(/loose-ends: /g)).toHaveLength(1);
});

it('records a baseline with init, and finds it and the config from a sub-folder', () => {
  const files = {
    'package.json': { scripts: { test: 'node --test' } },
    'src/cart/a.test.js': `${LEAK} it('leaves', () => { globalThis.left = 1; });`,
    'loose-ends.config.json': '// Ours.\n{ "$schema": "x", "checks": { /* noisy */ "global": "off", } }',
  };
  return inProject(node24, files, async (project) => {
    expect(await project.cli(['init'])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('\n  npx --no loose-ends\n'),
    });
    for (const line of [`node ${JSON.stringify(command)}`, `node ${JSON.stringify(command)} node --test`]) {
      const { status, stderr } = await project.exec(['sh', '-c', `cd src/cart && ${line}`]);
      expect([status, stderr]).toEqual([0, expect.stringContaining('1 known finding')]);
    }
  });
});

it.each([
  [
    { 'loose-ends.config.mts': 'const level: string = "off"; export default { checks: { timer: level } };' },
    0,
    'checks are off',
  ],
  [{ 'loose-ends.config.cts': 'module.exports = { checks: { timer: "warn" as const } };' }, 0, '1 warning'],
  [{ 'loose-ends.config.jsonc': '{ "$schema": "x", // why\r "checks": { "timer": "warn" }, }' }, 0, '1 warning'],
  [{ '.loose-endsrc.json': {} }, 1, '.loose-endsrc.json is not read'],
  [{ 'package.json': { 'loose-ends': {} } }, 1, 'The key "loose-ends" of package.json is not read'],
])('reads or names the config %j', async (config, code, text) => {
  const { status, said } = await runIn(
    { 'a.test.js': `it('leaks', () => { setTimeout(() => {}, 300); });`, ...config },
    ['node', '--test'],
  );
  expect([status, said]).toEqual([code, expect.stringContaining(text)]);
});

it('takes `help` for itself, and any word after -- for a command', () =>
  inProject(node24, {}, async (project) => {
    expect((await project.cli(['help'])).stdout).toContain('Examples:');
    expect((await project.cli(['help', 'bisect'])).stdout).toContain('Usage: loose-ends bisect');
    project.write({ 'node_modules/.bin/init': '#!/bin/sh\necho the program' });
    fs.chmodSync(path.join(project.root, 'node_modules/.bin/init'), 0o755);
    expect((await project.cli(['--', 'init'])).stdout).toBe('the program\n');
  }));

it.each([
  [vitest5, ['vitest', '--watch']],
  [jest30, ['jest', '--watchAll']],
  [mocha12, ['mocha', '--watch', '*.test.js']],
])("in watch mode sums up each round, by each file's last run, under $name", (watcher, words) =>
  inProject(watcher, { 'a.test.js': LEAK, 'b.test.js': PASS }, async (project) => {
    const { child, output, finished } = project.start(['node', command, ...words]);
    const verdicts = () => output.stderr.match(/(?<=^loose-ends: ).* tests?\b.*/gm) ?? [];
    try {
      await vi.waitUntil(() => verdicts().length > 0, { timeout: 45_000 });
      expect(verdicts()[0]).toBe('1 error from 1 cause, in a run of 2 tests.');
      // A watcher may not be listening yet, so the file is saved until it is noticed.
      await vi.waitUntil(() => verdicts().length > 1 || project.write({ 'a.test.js': PASS }), {
        timeout: 45_000,
        interval: 4000,
      });
      expect(verdicts()[1]).toBe('nothing left behind in 2 tests.');
    } finally {
      child.kill('SIGTERM');
      await finished;
    }
  }),
);
