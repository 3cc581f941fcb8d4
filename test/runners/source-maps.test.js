// Each runner transforms in its own way. The types and blank lines move every position, so a missing or a second
// mapping gives a wrong line.
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { jest30, mocha11, mocha12, node24, vitest3, vitest5 } from '../support/runners.js';

const source = `interface Options {
  every: number;
}

type Stop = () => void;


export function poll({ every }: Options): Stop {
  const timer = setInterval((): void => {}, every);
  return () => clearInterval(timer);
}

export function explode(reason: string): never {
  throw new Error(reason);
}`;

const tests = (imports, extension = '') => `${imports}
import { explode, poll } from './poll${extension}';

type Title = string;


it('polls' as Title, () => {
  poll({ every: 1000 });
});

it('throws' as Title, () => {
  Promise.resolve().then(() => explode('late'));
});`;

const babel = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-react', '@babel/preset-typescript'],
};
const typescript = { 'poll.ts': source, 'a.test.ts': tests('') };
const forVitest = {
  'poll.ts': source,
  'a.test.tsx': `${tests(`import { it } from 'vitest';`)}\nexport const view = () => <p />;`,
  'tsconfig.json': { compilerOptions: { jsx: 'react' } },
};
const forJest = {
  'poll.ts': source,
  'a.test.tsx': `${tests('')}\nexport const view = () => <p />;`,
  'babel.config.json': babel,
};
const forNode = { 'poll.ts': source, 'a.test.ts': tests(`import { it } from 'node:test';`, '.ts') };
const compiled = {
  ...typescript,
  'tsconfig.json': {
    compilerOptions: { sourceMap: true, outDir: 'out', noCheck: true, types: [], target: 'es2020', module: 'commonjs' },
  },
};

it.each([
  ['Jest and Babel', jest30, forJest, 'jest'],
  ['Jest with coverage', jest30, forJest, 'jest --coverage'],
  ['Vitest 3 [matrix]', vitest3, forVitest, 'vitest run'],
  ['Vitest 3 in a vm [matrix]', vitest3, forVitest, 'vitest run --pool=vmThreads'],
  ['Vitest 5 with coverage', vitest5, forVitest, 'vitest run --coverage --coverage.reportOnFailure'],
  ['Mocha and tsx', mocha12, typescript, 'mocha --import=tsx a.test.ts'],
  ['Mocha and ts-node [matrix]', mocha11, compiled, 'mocha --require=ts-node/register/transpile-only a.test.ts'],
  ['Mocha and maps on disk [matrix]', mocha11, compiled, 'tsc && mocha out/a.test.js'],
  ['Mocha and maps that Node reads too [matrix]', mocha11, compiled, 'tsc && mocha --enable-source-maps out/a.test.js'],
  ['node:test and tsx', node24, forNode, 'node --import tsx --test a.test.ts'],
  ['node:test stripping types, with coverage', node24, forNode, 'node --test --experimental-test-coverage a.test.ts'],
])('gives the lines of the source under %s', async (name, runner, files, command) => {
  await inProject(runner, files, async (project) => {
    const { output } = await project.cli(['--json', 'report.json', 'sh', '-c', command]);
    const { findings } = JSON.parse(project.read('report.json'));
    const lines = ({ stack }) => [
      ...new Set(
        stack
          .filter(({ file }) => !file.includes('node_modules'))
          .map(({ file, line }) => `${file.replace(/x$/, '')}:${line}`),
      ),
    ];
    expect(findings.map(lines), output).toEqual([
      ['poll.ts:9', 'a.test.ts:8'],
      ['poll.ts:14', 'a.test.ts:12'],
    ]);
    expect(/poll\.ts +\| +\d+/.test(output)).toBe(name.includes('coverage'));
  });
});
