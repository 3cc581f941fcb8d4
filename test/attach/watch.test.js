import { expect, it, vi } from 'vitest';
import { inProject } from '../support/project.js';
import { jest30, mocha12, node24, vitest5 } from '../support/runners.js';

const leaking = (ms) => ({ 'a.test.js': `it('leaks', () => { setTimeout(() => {}, ${ms}); });` });

it.each([
  [jest30, ['jest', '--watchAll', '--setupFilesAfterEnv=loose-ends/jest']],
  [vitest5, ['vitest', '--watch']],
  [mocha12, ['mocha', '--watch', '--require=loose-ends/mocha', 'a.test.js']],
  [node24, ['node', '--import=loose-ends/node-test', '--test', '--watch']],
])('keeps watching as $name runs a changed file again', async (runner, commandLine) => {
  const config = { 'vitest.config.mjs': `export default { test: { setupFiles: ['loose-ends/vitest'] } };` };
  await inProject(runner, { ...config, ...leaking(500_000) }, async (project) => {
    const { child, output, finished } = project.start(commandLine);
    const hasFound = (ms) => (output.stdout + output.stderr).includes(`[timer] setTimeout of ${ms} ms`);
    try {
      await vi.waitUntil(() => hasFound(500_000), { timeout: 45_000 });
      // A watcher may not be listening yet, so the file is saved until it is noticed.
      await vi.waitUntil(() => hasFound(600_000) || project.write(leaking(600_000)), {
        timeout: 45_000,
        interval: 2500,
      });
      expect(hasFound(600_000)).toBe(true);
    } finally {
      child.kill('SIGINT');
      await finished;
    }
  });
});
