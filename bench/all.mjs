// Runs every benchmark, one after another. `npm run bench -- overhead --node 22` runs one, with its own arguments.
import { spawnSync } from 'node:child_process';
import path from 'node:path';

const BENCHMARKS = ['overhead', 'inside', 'scale', 'steadiness', 'stack', 'eslint', 'observe', 'merge'];
const [chosen, ...args] = process.argv.slice(2);

if (chosen && !BENCHMARKS.includes(chosen)) {
  console.error(`There is no benchmark "${chosen}". The choices are ${BENCHMARKS.join(', ')}.`);
  process.exit(2);
}
for (const name of chosen ? [chosen] : BENCHMARKS) {
  const { status } = spawnSync(process.execPath, [path.join(import.meta.dirname, `${name}.mjs`), ...args], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(status ?? 1);
}
