// Merges 100 reports of 1,000 findings, against a script that only parses them and writes them out as one.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const [REPORTS, FINDINGS, FRAMES] = [100, 1000, 8];
const ROUNDS = Number(process.argv[2] ?? 5);
const LIMITS = { seconds: 5, megabytes: 500 };

function shard(index) {
  const testRuns = Array.from({ length: FINDINGS }, (_, n) => ({
    file: `test/area-${index}/part-${n % 20}.test.ts`,
    titles: [`suite ${n % 50}`, `does the right thing in case ${n} of shard ${index}`],
    start: 1_800_000_000_000 + index * FINDINGS + n,
    duration: n % 40,
    failed: false,
  }));
  const findings = testRuns.map(({ file, titles, start }, n) => {
    const shared = Array.from({ length: FRAMES - 1 }, (_, depth) => ({
      file: `src/module-${(n + depth) % 300}.ts`,
      line: 10 + depth,
      column: 5,
      function: `step${depth}`,
    }));
    const at = { file: shared[0].file, line: shared[0].line, column: 5 };
    return {
      kind: 'timer',
      level: 'warn',
      message: `setTimeout of ${1000 + n} ms is still pending`,
      owner: { file, titles },
      late: false,
      stack: [...shared, { file, line: n + 1, column: 3 }],
      at,
      site: at,
      cause: `timer ${at.file}:${at.line}`,
      count: 1,
      time: start,
    };
  });
  return JSON.stringify({ version: 1, tests: FINDINGS, findings, testRuns });
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-bench-'));
const names = Array.from({ length: REPORTS }, (_, index) => `shard-${index}.json`);
const PEAK = `process.on('exit', () => console.log(process.resourceUsage().maxRSS / 1024));`;
const PLAIN = `const all = process.argv.slice(1).map((name) => JSON.parse(fs.readFileSync(name, 'utf8')));
fs.writeFileSync('plain.json', JSON.stringify([all.flatMap((r) => r.findings), all.flatMap((r) => r.testRuns)]));`;
const merge = [path.join(import.meta.dirname, '../dist/cli.cjs'), 'merge', ...names];
const entrants = {
  'JSON.parse and stringify': ['-e', PLAIN, ...names],
  'merge --json': [...merge, '--json', 'all.json'],
};

function measure(args) {
  const start = performance.now();
  const options = { cwd: folder, encoding: 'utf8', env: { ...process.env, GITHUB_ACTIONS: '' } };
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--require', './peak.cjs', ...args], options);
  if (status !== 0) throw new Error(stderr);
  return { seconds: (performance.now() - start) / 1000, megabytes: Number(stdout) };
}

try {
  fs.writeFileSync(path.join(folder, 'peak.cjs'), PEAK);
  names.forEach((name, index) => fs.writeFileSync(path.join(folder, name), shard(index)));
  const rounds = Array.from({ length: ROUNDS }, () => Object.values(entrants).map(measure));
  console.log(`${REPORTS} reports of ${FINDINGS} findings with ${FRAMES} frames each: median (least to most)`);
  for (const [index, name] of Object.keys(entrants).entries()) {
    const figures = Object.entries(LIMITS).map(([unit, limit]) => {
      const values = rounds.map((round) => round[index][unit]).sort((a, b) => a - b);
      const median = values[Math.floor(ROUNDS / 2)];
      if (index > 0 && median >= limit) process.exitCode = 1;
      return `${median.toFixed(1)} ${unit} (${values[0].toFixed(1)} to ${values.at(-1).toFixed(1)})`;
    });
    console.log(`  ${name.padEnd(28)}${figures.join(', ')}`);
  }
} finally {
  fs.rmSync(folder, { recursive: true });
}
