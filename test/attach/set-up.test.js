import { describe, expect, it } from 'vitest';
import { run } from '../support/marked.js';
import { newest } from '../support/more-runners.js';

describe.each(newest)('$name', (runner) => {
  const leaky = {
    'a.test.js': `it('leaks', () => {
      setInterval(() => {}, 50);
    });
    it('is tidy', () => {});`,
  };
  const { args = [], files = {} } = runner.setUp;

  it('fails the test from its one line of set-up, without the command', async () => {
    const result = await run(runner, { ...leaky, ...files }, { args, bare: true });
    expect(result.status, result.output).not.toBe(0);
    expect(result.verdict('leaks'), result.output).toMatchObject({ failed: true });
    expect(result.verdict('leaks').text).toContain('setInterval of 50 ms is still running (a.test.js:2:');
    expect(result.verdict('is tidy').failed).toBe(false);
  });

  it('fails the run for what a file leaves, without the command', async () => {
    const source = `it('is tidy', () => {}); setInterval(() => {}, 50);`;
    const result = await run(runner, { 'a.test.js': source, ...files }, { args, bare: true });
    expect(result.status, result.output).toBeGreaterThan(0);
  });

  it('leaves an uncaught error to the runner under --warn', async () => {
    const source = `it('throws', () => { setTimeout(() => { throw new Error('late'); }, 20); });
      it('waits', () => new Promise((resolve) => setTimeout(resolve, 200)));`;
    const result = await run(runner, { 'a.test.js': source }, { flags: ['--warn'] });
    expect(result.status, result.output).toBe(1);
    expect(result.findings).toContainEqual(expect.objectContaining({ kind: 'uncaught', level: 'warn' }));
  });

  it('fails nothing under --warn, and with both set-ups reports once', async () => {
    const result = await run(runner, { ...leaky, ...files }, { args, flags: ['--warn'] });
    expect(result.status, result.output).toBe(0);
    expect(result.report.tests).toBe(2);
    expect(result.findings).toMatchObject([{ kind: 'timer', level: 'warn', count: 1 }]);
  });
});
