// Times functions side by side, in interleaved rounds, and prints each against the first.
const ROUNDS = 21;
const CALLS = 5000;

const sorted = (values) => values.toSorted((a, b) => a - b);
const quantile = (values, share) => sorted(values)[Math.round((values.length - 1) * share)];

/** Runs a round under extra frames, since what a capture costs depends on the stack's depth. */
export function atDepth(depth) {
  const descend = (left, round) => (left === 0 ? round() : descend(left - 1, round) + 0);
  return (round) => descend(depth, round);
}

export async function race(title, entrants, around = (round) => round()) {
  const names = Object.keys(entrants);
  const times = Object.fromEntries(names.map((name) => [name, []]));
  // Round -1 warms up.
  for (let round = -1; round < ROUNDS; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) {
      const run = entrants[name];
      const microseconds = around(() => {
        const start = performance.now();
        for (let call = 0; call < CALLS; call++) run();
        return ((performance.now() - start) * 1000) / CALLS;
      });
      if (round >= 0) times[name].push(microseconds);
      await new Promise(setImmediate);
    }
  }

  console.log(`\n${title}`);
  for (const name of names) {
    const ratios = times[name].map((time, round) => time / times[names[0]][round]);
    const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
    const ratio = name === names[0] ? '' : `  ${median}× ${names[0]} (quartiles ${low} to ${high})`;
    console.log(`  ${name.padEnd(24)}${quantile(times[name], 0.5).toFixed(2).padStart(7)} µs${ratio}`);
  }
}
