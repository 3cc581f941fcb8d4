// Times whole commands against a bare one, in interleaved pairs, so that a drift of the machine hits both alike.
const sorted = (values) => values.toSorted((a, b) => a - b);

export const median = (values) => sorted(values)[values.length >> 1];

export function succeeded({ status, output }) {
  if (status !== 0) throw new Error(`A run exited with ${status}:\n${output}`);
}

/** In a project. Only an installed copy keeps its cache between runs, as the runners do. */
export const INSTALLED = 'node_modules/loose-ends/dist/cli.cjs';

export async function warmUp(...runs) {
  for (const run of runs) await run();
}

export async function timed(run) {
  const start = performance.now();
  const result = await run();
  return { ...result, seconds: (performance.now() - start) / 1000 };
}

/** `bare` and `other` resolve with `{ seconds, memory? }`. Prints the median ratio, with the lowest and the highest. */
export async function comparePairs(name, pairs, bare, other) {
  const results = [];
  for (let pair = 0; pair < pairs; pair++) {
    const [first, second] = pair % 2 === 0 ? [bare, other] : [other, bare];
    const both = [await first(), await second()];
    results.push(pair % 2 === 0 ? both : both.toReversed());
  }
  const ratios = sorted(results.map(([a, b]) => b.seconds / a.seconds));
  const [low, middle, high] = [ratios[0], median(ratios), ratios.at(-1)].map((ratio) => ratio.toFixed(2));
  const seconds = median(results.map(([a]) => a.seconds)).toFixed(2);
  const memory = median(results.map(([a, b]) => b.memory / a.memory));
  const memoryText = Number.isNaN(memory) ? '' : `, peak memory ${memory.toFixed(2)}×`;
  console.log(`  ${name.padEnd(26)}${middle}× of ${seconds} s (${low} to ${high})${memoryText}`);
}
