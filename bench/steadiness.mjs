// Replays a baseline at other speeds. Then runs the end-to-end cases again and again with every core busy, and counts the runs that find the same things.
// Usage: node bench/steadiness.mjs [runs, or 0 for only the first part]
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { checkout } from '../test/support/paths.js';
import { gist, inProject } from '../test/support/project.js';
import { jest30, mocha12, node24, vitest5 } from '../test/support/runners.js';
import { setup } from '../test/support/stage.js';
import { recordAndReplay } from './replay.mjs';

const runs = Number(process.argv[2] ?? 20);
const CASES = ['console', 'handles', 'promises', 'uncaught'];
const read = (name) => fs.readFileSync(path.join(checkout, `test/checks/fixtures/checks/${name}.js`), 'utf8');
const files = Object.fromEntries(CASES.map((name) => [`${name}.test.js`, read(name)]));

/** Arguments for one file at a time, and for two. */
const modes = [
  [jest30, ['--runInBand'], ['--maxWorkers=2', '--workerIdleMemoryLimit=4GB']],
  [vitest5, ['--maxWorkers=1'], ['--maxWorkers=2']],
  [mocha12, [], ['--parallel', '--jobs=2']],
  [node24, ['--test-concurrency=1'], ['--test-concurrency=2']],
];

setup();
console.log('\nA baseline recorded at one speed, and ten runs at others');
for (const [index, [runner]] of modes.entries()) await recordAndReplay(runner, [700, 0, 0, 700][index], 10);
if (runs === 0) process.exit();

const spinners = Array.from({ length: os.availableParallelism() }, () =>
  spawn(process.execPath, ['-e', `while (process.ppid === ${process.pid});`]),
);
try {
  console.log(`\nSteadiness over ${runs} runs, alternately serial and with workers, with every core busy`);
  for (const [runner, ...args] of modes) {
    await inProject(runner, files, async (project) => {
      const outcomes = new Map();
      for (let run = 0; run < runs; run++) {
        const found = gist((await project.run({ args: args[run % 2] })).findings).join('\n');
        outcomes.set(found, (outcomes.get(found) ?? 0) + 1);
      }
      const [[usual, count], ...others] = [...outcomes].sort((a, b) => b[1] - a[1]);
      const lines = usual.split('\n');
      console.log(`  ${runner.name.padEnd(16)}the same ${lines.length} findings in ${count} of ${runs} runs`);
      for (const other of others.map(([found]) => found.split('\n'))) {
        for (const line of lines.filter((each) => !other.includes(each))) console.log(`    missing: ${line}`);
        for (const line of other.filter((each) => !lines.includes(each))) console.log(`    extra: ${line}`);
      }
    });
  }
} finally {
  for (const spinner of spinners) spinner.kill();
}
