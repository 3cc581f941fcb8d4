// The whole command against the bare runner, beside the other tools that look for the same things.
// Usage: node bench/overhead.mjs [--pairs 7] [--node 24] [--no-peers] [--project DIR]...
// With --project, it times `npm test` in projects of your own in place of the busy suite.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { nodeFolder } from '../test/support/paths.js';
import { inProject } from '../test/support/project.js';
import { jest30, vitest4, vitest5 } from '../test/support/runners.js';
import { setup } from '../test/support/stage.js';
import { comparePairs, INSTALLED, succeeded, timed, warmUp } from './pairs.mjs';

const { values: options } = parseArgs({
  options: {
    pairs: { type: 'string', default: '7' },
    node: { type: 'string', default: '24' },
    'no-peers': { type: 'boolean' },
    project: { type: 'string', multiple: true },
  },
});
const pairs = Number(options.pairs);
const node = options.node === process.versions.node.split('.')[0] ? undefined : options.node;

const launcher = path.join(import.meta.dirname, 'fixtures/launcher.cjs');

const files = {
  'busy.test.js': fs.readFileSync(new URL('fixtures/busy.js', import.meta.url), 'utf8'),
  'jest-guard.js': `require('jest-fail-on-console')();`,
  'vitest-guard.js': `import failOnConsole from 'vitest-fail-on-console'; failOnConsole();`,
  'guarded.config.mjs': `export default { test: { setupFiles: ['vitest-guard.js'] } };`,
};

const peers = {
  jest: {
    '--detectOpenHandles': ['--detectOpenHandles'],
    'jest-fail-on-console': ['--setupFilesAfterEnv=./jest-guard.js'],
  },
  vitest: {
    detectAsyncLeaks: ['--detectAsyncLeaks'],
    'vitest-fail-on-console': ['--config=guarded.config.mjs'],
  },
};

async function busySuite(runner) {
  console.log(`\nThe busy suite under ${runner.name} on Node ${options.node}`);
  await inProject({ ...runner, node }, files, async (project) => {
    const measure = (commandLine) => () =>
      timed(async () => {
        succeeded(await project.exec(commandLine));
        return { memory: Number(project.read('peak-memory')) };
      });
    const bare = measure(runner.command);
    const watched = measure(['node', INSTALLED, ...runner.command]);
    await warmUp(bare, watched);
    await comparePairs('loose-ends', pairs, bare, watched);
    await comparePairs('an empty launcher', pairs, bare, measure(['node', launcher, ...runner.command]));
    for (const [name, args] of options['no-peers'] ? [] : Object.entries(peers[runner.family])) {
      // One of these takes most of a minute.
      await comparePairs(name, Math.min(pairs, 3), bare, measure([...runner.command, ...args]));
    }
  });
}

async function ownProject(folder, command) {
  const env = { ...process.env, PATH: nodeFolder(node) + path.delimiter + process.env.PATH };
  const measure = (name, args) => () =>
    timed(() => {
      const { status, stdout, stderr } = spawnSync(name, args, { cwd: folder, env, maxBuffer: 2 ** 28 });
      succeeded({ status, output: `${stdout}${stderr}` });
    });
  const bare = measure('npm', ['test']);
  const watched = measure('node', [command, '--warn']);
  await warmUp(bare, watched);
  console.log(path.basename(folder));
  await comparePairs('loose-ends', pairs, bare, watched);
  if (!options['no-peers'])
    await comparePairs('an empty launcher', pairs, bare, measure('node', [launcher, 'npm', 'test']));
}

setup();
if (options.project) {
  console.log(`\n\`npm test\` under loose-ends --warn on Node ${options.node}`);
  await inProject(jest30, {}, async ({ root }) => {
    for (const folder of options.project) await ownProject(path.resolve(folder), path.join(root, INSTALLED));
  });
} else {
  // Vitest 5 needs Node 22, and the guard that it is compared with is installed beside it.
  const isOld = Number(options.node) < 22;
  options['no-peers'] ||= isOld;
  for (const runner of [jest30, isOld ? vitest4 : vitest5]) await busySuite(runner);
}
