// valid-title and no-done-callback against eslint-plugin-jest's, on the test files of five published packages.
// Usage: node bench/eslint.mjs [rounds]. Needs `npm run build` and `node scripts/install-test-packages.mjs oldest`.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { corpus } from '../test/eslint/corpus.js';

const rounds = Number(process.argv[2] ?? 15);
if (!Number.isInteger(rounds) || rounds < 1) throw new Error('The number of rounds must be a positive integer.');

const require = createRequire(new URL('../test/packages/oldest/package.json', import.meta.url));
const paths = {
  ours: fileURLToPath(new URL('../dist/eslint.cjs', import.meta.url)),
  rival: require.resolve('eslint-plugin-jest'),
};
const linter = new Linter();

// Parsing costs far more than any rule, so each file is parsed once, before the clock starts.
const sources = corpus.flatMap(({ runner, files }) =>
  files.map(({ file, code }) => {
    const languageOptions = file.endsWith('.js') ? { sourceType: 'commonjs' } : { parser: typescript.parser };
    const config = { files: ['**/*.{js,ts,tsx}'], languageOptions, settings: { 'loose-ends': { runner } } };
    linter.verify(code, config, file);
    return { file, config, source: linter.getSourceCode() };
  }),
);

function lintWith(name) {
  const plugins = { plugin: require(paths[name]) };
  const rules = { 'plugin/valid-title': 'error', 'plugin/no-done-callback': 'error' };
  const start = performance.now();
  for (const { file, config, source } of sources) {
    // New settings, so that no round reuses what the last one recognised.
    linter.verify(source, { ...config, settings: structuredClone(config.settings), plugins, rules }, file);
  }
  return performance.now() - start;
}

function load(name) {
  const script = 'const start = performance.now(); require(process.argv[1]); console.log(performance.now() - start)';
  return Number(execFileSync(process.execPath, ['--input-type=commonjs', '-e', script, paths[name]]));
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function compare(label, measure) {
  const times = { ours: [], rival: [] };
  Object.keys(times).forEach(measure);
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? ['ours', 'rival'] : ['rival', 'ours']) times[name].push(measure(name));
  }
  const ratios = times.ours.map((time, round) => time / times.rival[round]);
  const [ratio, low, high] = [median(ratios), Math.min(...ratios), Math.max(...ratios)].map((n) => n.toFixed(2));
  console.log(
    `${label}: loose-ends ${median(times.ours).toFixed(0)} ms, eslint-plugin-jest ${median(times.rival).toFixed(0)} ms, ` +
      `ratio ${ratio} (${low} to ${high})`,
  );
}

console.log(`Node ${process.version}, eslint-plugin-jest ${require(paths.rival).meta.version}, ${rounds} rounds`);
compare(`Lint ${sources.length} parsed files`, lintWith);
compare('Load the plugin', load);
