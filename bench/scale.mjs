// Each workload at a tenth of its size and in full. Time should grow no faster than the work does.
// Usage: node bench/scale.mjs [name...]
import { command } from '../test/support/paths.js';
import { inProject } from '../test/support/project.js';
import { jest30, mocha12 } from '../test/support/runners.js';
import { setup } from '../test/support/stage.js';
import { timed } from './pairs.mjs';

const tests = (count, body) => `for (let i = 0; i < ${count}; i++) it('test ' + i, async () => { ${body} });`;
const oneTest = (body) => ({ 'a.test.js': `it('one', async function () { this.timeout(0); ${body} });` });
const WAIT =
  'await new Promise((resolve) => { const timer = setTimeout(resolve, 1e6); setImmediate(() => resolve(clearTimeout(timer))); });';

const mockCalls = (count) => `price.mockClear().mockReturnValue(i); for (let n = 0; n < ${count}; n++) price(n);`;

const workloads = {
  tests: [10_000, (size) => ({ 'a.test.js': tests(size, WAIT) })],
  'leaky-tests': [10_000, (size) => ({ 'a.test.js': tests(size, 'setTimeout(() => {}, 1e6);') })],
  files: [1000, (size) => Object.fromEntries(Array.from({ length: size }, (_, i) => [`${i}.test.js`, tests(3, WAIT)]))],
  'cleared-timers': [
    1e6,
    (size) => oneTest(`for (let i = 0; i < ${size}; i++) clearTimeout(setTimeout(() => {}, 1e6));`),
  ],
  'leaked-timers': [1e6, (size) => oneTest(`for (let i = 0; i < ${size}; i++) setTimeout(() => {}, 1e6);`)],
  'console-errors': [1e5, (size) => oneTest(`for (let i = 0; i < ${size}; i++) console.error('error', i);`)],
  // Mocha has no mocks of its own.
  'mock-calls': [
    1e6,
    (size) => ({ 'a.test.js': `const price = jest.fn(); ${tests(1000, mockCalls(size / 1000))}` }),
    jest30,
  ],
  'message-bytes': [1e7, (size) => oneTest(`console.error('x'.repeat(${size}));`)],
};

async function secondsFor(files, runner = mocha12) {
  const commandLine = runner === mocha12 ? ['mocha', '-R', 'dot', '*.test.js'] : runner.command;
  return inProject(runner, files, async (project) => {
    const { status, stderr, seconds } = await timed(() => project.exec(['node', command, '--warn', ...commandLine]));
    if (status !== 0) throw new Error(`A run exited with ${status}:\n${stderr.slice(-2000)}`);
    return seconds;
  });
}

/** Each test holds a megabyte in a timer's closure and in a promise, and finishes cleanly. */
async function retainedMegabytes() {
  const body = `const data = new Array(2 ** 17).fill(i); clearTimeout(setTimeout(() => data, 1e6)); await Promise.resolve(data).then(() => data);`;
  const weigh = `(gc(), process.memoryUsage().heapUsed / 2 ** 20)`;
  const suite = `let start; before(() => { start = ${weigh}; }); ${tests(1000, body)}
    after(() => require('node:fs').writeFileSync('growth', String(${weigh} - start)));`;
  return inProject(mocha12, { 'a.test.js': suite }, async (project) => {
    await project.exec(['node', command, 'mocha', '--expose-gc', '-R', 'dot', 'a.test.js']);
    return Number(project.read('growth'));
  });
}

setup();
const chosen = process.argv.slice(2);
console.log('\nScale, under Mocha on Node 24 (mock calls under Jest)');
for (const [name, [size, filesFor, runner]] of Object.entries(workloads)) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  const [small, full] = [await secondsFor(filesFor(size / 10), runner), await secondsFor(filesFor(size), runner)];
  const label = `${size.toLocaleString('en-US')} ${name}`;
  console.log(`  ${label.padEnd(28)}${full.toFixed(2)} s, ${(full / small).toFixed(1)}× the time of a tenth`);
}
console.log(`  1,000 clean tests that each held 1 MB leave ${(await retainedMegabytes()).toFixed(1)} MB on the heap`);
