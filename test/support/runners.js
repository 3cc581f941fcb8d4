// How to start each runner, and how to read its own verdicts.
import path from 'node:path';
import { withMatrixMark } from './matrix.js';

const HOOKS = 'describe, it, beforeEach, afterEach';

const jestVerdicts = (text) =>
  JSON.parse(text).testResults.flatMap(({ name, assertionResults }) =>
    assertionResults.map(({ title, status, failureMessages }) => ({
      file: path.basename(name),
      title,
      status,
      failure: failureMessages.join('\n'),
    })),
  );

function mochaVerdicts(text) {
  const { passes, failures, pending } = JSON.parse(text);
  return Object.entries({ passed: passes, failed: failures, pending }).flatMap(([status, tests]) =>
    tests.map(({ file, title, err }) => ({ file: path.basename(file ?? ''), title, status, failure: err.stack ?? '' })),
  );
}

const families = {
  jest: {
    prelude: 'const mock = jest;',
    command: ['jest'],
    reporting: ['--json', '--outputFile=verdicts'],
    verdicts: jestVerdicts,
  },
  vitest: {
    prelude: `import { ${HOOKS}, beforeAll, afterAll, expect, vi as mock } from 'vitest'; import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);`,
    command: ['vitest', 'run'],
    reporting: ['--reporter=default', '--reporter=json', '--outputFile=verdicts'],
    verdicts: jestVerdicts,
  },
  mocha: {
    prelude: 'const beforeAll = before, afterAll = after;',
    command: ['mocha', '*.test.*'],
    reporting: ['--reporter=json', '--reporter-option=output=verdicts'],
    verdicts: mochaVerdicts,
  },
  node: {
    prelude: `const { ${HOOKS}, before: beforeAll, after: afterAll, mock } = require('node:test');`,
    command: ['node', '--test'],
    reporting: [
      '--test-reporter=spec',
      '--test-reporter-destination=stdout',
      `--test-reporter=${path.join(import.meta.dirname, 'node-reporter.js')}`,
      '--test-reporter-destination=verdicts',
    ],
    verdicts: (text) =>
      text
        .trim()
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
  },
};

const runner = (name, family, packages, node) => withMatrixMark({ name, family, packages, node, ...families[family] });

export const jest29 = runner('Jest 29', 'jest', 'oldest');
export const jest30 = runner('Jest 30', 'jest', 'newest', 24);
export const vitest3 = runner('Vitest 3', 'vitest', 'oldest');
export const vitest4 = runner('Vitest 4', 'vitest', 'middle', 22);
export const vitest5 = runner('Vitest 5', 'vitest', 'newest', 24);
export const vitest5OnNode26 = runner('Vitest 5 on Node 26', 'vitest', 'newest', 26);
export const mocha11 = runner('Mocha 11', 'mocha', 'oldest');
export const mocha12 = runner('Mocha 12', 'mocha', 'newest', 24);
/** For tests of the command and the library, on the Node that runs these tests. */
export const nodeTest = runner('node:test', 'node', 'newest');
export const nodeHere = runner('node:test', 'node', 'oldest');
export const node22 = runner('node:test 22', 'node', 'oldest', 22);
export const node24 = runner('node:test 24', 'node', 'newest', 24);
export const node26 = runner('node:test 26', 'node', 'newest', 26);

export const everyRunner = [
  jest29,
  jest30,
  vitest3,
  vitest4,
  vitest5,
  vitest5OnNode26,
  mocha11,
  mocha12,
  nodeHere,
  node22,
  node24,
  node26,
];
export const newestRunners = [jest30, vitest5, mocha12, node24];
