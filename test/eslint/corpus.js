// The test files that five packages publish, for the comparison with other plugins and for the benchmark.
import fs from 'node:fs';
import path from 'node:path';
import { modulesOf } from '../support/paths.js';

const suites = [
  { name: '@tanstack/query-core', runner: 'jest', pattern: /^src\/.*\.test\.tsx?$/ },
  { name: '@reduxjs/toolkit', runner: 'vitest', pattern: /^src\/.*\.(test|spec)\.tsx?$/ },
  { name: 'bottleneck', runner: 'mocha', pattern: /^test\/.*\.js$/ },
  { name: 'avvio', runner: 'node:test', pattern: /^test\/.*\.test\.js$/ },
  // These use tape, which the plugin must leave alone.
  { name: 'fastq', runner: 'jest', pattern: /^test\/.*\.js$/ },
];

export const corpus = suites.map(({ name, runner, pattern }) => {
  const folder = path.join(modulesOf('oldest'), name);
  const files = fs
    .readdirSync(folder, { recursive: true })
    .map((file) => file.replaceAll(path.sep, '/'))
    .filter((file) => pattern.test(file))
    .sort()
    .map((file) => ({ file, code: fs.readFileSync(path.join(folder, file), 'utf8') }));
  return { name, runner, files };
});
