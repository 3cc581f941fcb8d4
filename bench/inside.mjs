// What a test with a deadline feels: the time inside its body, and the longest stall of the event loop.
// Usage: node bench/inside.mjs [--pairs 7] [--node 24]
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { inProject } from '../test/support/project.js';
import { jest30, mocha12, vitest5 } from '../test/support/runners.js';
import { setup } from '../test/support/stage.js';
import { comparePairs, INSTALLED, median, succeeded, warmUp } from './pairs.mjs';

const { values: options } = parseArgs({
  options: { pairs: { type: 'string', default: '7' }, node: { type: 'string', default: '24' } },
});
const pairs = Number(options.pairs);
const runners = [jest30, vitest5, mocha12].map((runner) => ({ ...runner, node: options.node }));
const fixture = (name) => fs.readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');

const FINDINGS = {
  nothing: '() => {}',
  console: `() => console.error('out of stock')`,
  timer: '() => void setTimeout(() => {}, 40)',
  promise: 'async () => { await new Promise((resolve) => setTimeout(resolve, 40)); }',
};
// A finding's file is mapped and parsed, so it has a real file's size.
const SHOP = [
  ...Array.from({ length: 1000 }, (_, index) => `exports.price${index} = (count) => count * ${index} + 1;`),
  ...Object.entries(FINDINGS).map(([name, code]) => `exports.${name} = ${code};`),
].join('\n');

/** The runner alone, then under loose-ends. Each resolves with what its fixture measured. */
const bothWays = (project, { env, args = [] } = {}) =>
  [[], ['node', INSTALLED, '--warn']].map((prefix) => async () => {
    succeeded(await project.exec([...prefix, ...project.runner.command, ...args], env));
    return { seconds: Number(project.read('measured-ms')) / 1000 };
  });

function compareInside(runner, name, args) {
  return inProject(runner, { 'a.test.js': fixture(name) }, async (project) => {
    const [bare, watched] = bothWays(project, { args });
    await warmUp(bare, watched);
    await comparePairs(runner.name, pairs, bare, watched);
  });
}

setup();
console.log(`\nTime inside 150 tests of four requests each, on Node ${options.node}`);
for (const runner of runners) await compareInside(runner, 'requests.js');

console.log('\nTime inside 150 tests of a GraphQL query with 1,200 async resolvers');
for (const runner of runners) await compareInside(runner, 'resolvers.js');

console.log('\nThe slowest of 100 concurrent tests of three fetches each');
for (const runner of runners.filter(({ family }) => family !== 'mocha'))
  await compareInside(runner, 'concurrent.js', ['--maxConcurrency=100']);

console.log("\nThe longest stall of the event loop at a process's first finding, bare and with loose-ends");
for (const runner of runners) {
  await inProject(runner, { 'stall.test.js': fixture('stall.js'), 'shop.js': SHOP }, async (project) => {
    for (const FINDING of Object.keys(FINDINGS)) {
      const stalls = [[], []];
      for (let pair = 0; pair < Math.min(pairs, 3); pair++)
        for (const [index, run] of bothWays(project, { env: { FINDING } }).entries())
          stalls[index].push((await run()).seconds);
      const [bare, watched] = stalls.map((all) => Math.round(median(all) * 1000));
      console.log(`  ${`${runner.name}, ${FINDING}`.padEnd(26)}${bare} ms and ${watched} ms`);
    }
  });
}
