import { beforeAll, describe, expect, it } from 'vitest';
import { expectMarks, fixture, run } from '../support/marked.js';
import { newest, oldest } from '../support/more-runners.js';

// With nothing allowed, the forbidden host is the case's own server.
const config = { checks: { output: 'error', delay: { overMs: 600 }, network: { allow: [] } } };
const WITHOUT = { bun: 'node', tape: 'suites', ava: 'suites' };

describe.each([...newest, ...oldest])('$name', (runner) => {
  const names = ['common', 'node', 'suites'].filter((name) => name !== WITHOUT[runner.family]);
  let result;
  beforeAll(async () => {
    const files = Object.fromEntries(names.map((name) => [`${name}.test.js`, fixture(`${name}.js`)]));
    result = await run(runner, { ...files, 'loose-ends.config.json': config }, { flags: ['--strict'] });
    expect(result.status, result.output).toBe(1);
  });

  it.each(names)('finds what is marked in %s.js, and nothing else', (name) => {
    expectMarks(result, `${name}.test.js`, fixture(`${name}.js`));
  });

  it("shows a test's own failure at its line", async () => {
    const { output } = await run(runner, { 'a.test.js': `it('throws', () => { throw new Error('own'); });` });
    // These two print a stack that we cannot edit, so there our frames follow the test's.
    const shown = ['bun', 'jasmine'].includes(runner.family) ? output.split('a.test.js:1')[0] : output;
    expect(output).toContain('a.test.js:1');
    expect(shown).not.toContain('engine.cjs');
  });
});
