// Generates tests that share a mock, in which it is known whose value each call gets.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runOnce } from '../support/project.js';
import { jest29, jest30, vitest3, vitest5 } from '../support/runners.js';

const SEED = 20_261_220;
const PROGRAMS = 40;

const steps = fc.array(fc.constantFrom('queue', 'set', 'call', 'call', 'call', 'reset'), { maxLength: 4 });
const program = fc.array(steps, { minLength: 2, maxLength: 5 });

/** Runs the programs on a model of the mock. Each call asserts its value, so the runner checks the model. */
function compile(programs) {
  const lines = [];
  const expected = new Set();
  for (const tests of programs) {
    const name = `shared${lines.length}`;
    lines.push(`const ${name} = mock.fn();`);
    let [queue, standing] = [[], undefined];
    for (const test of tests) {
      const title = `test ${lines.length}`;
      lines.push(`it('${title}', () => {`);
      for (const step of test) {
        const write = { title, line: lines.length + 1 };
        if (step === 'queue') {
          queue.push(write);
          lines.push(`${name}.mockReturnValueOnce(${write.line});`);
        } else if (step === 'set') {
          // A test that ends by setting a mock again is taken to put it back.
          standing = { ...write, isPutBack: standing?.title === title };
          lines.push(`${name}.mockReturnValue(${write.line});`);
        } else if (step === 'reset') {
          [queue, standing] = [[], undefined];
          lines.push(`${name}.mockReset();`);
        } else {
          const got = queue.shift() ?? standing;
          if (got?.title === title) got.isPutBack = false;
          else if (got && !got.isPutBack) expected.add(`mock ${got.title} at line ${got.line}`);
          lines.push(`expect(${name}()).toBe(${got?.line});`);
        }
      }
      lines.push('});');
    }
  }
  return { source: lines.join('\n'), expected: [...expected] };
}

it.each([jest29, jest30, vitest3, vitest5].map((runner, index) => ({ ...runner, seed: SEED + index })))(
  'names each write that another test got, and no other, under $name (seed $seed)',
  async (runner) => {
    const { source, expected } = compile(fc.sample(program, { seed: runner.seed, numRuns: PROGRAMS }));
    const { findings, status, output } = await runOnce(runner, { 'a.test.js': source });

    expect(status, output).toBe(0);
    expect(expected.length).toBeGreaterThan(10);
    const found = findings.map(({ kind, owner, at }) => `${kind} ${owner.titles.at(-1)} at line ${at?.line}`);
    expect(found.sort()).toEqual(expected.sort());
  },
);
