// What loose-ends wraps must behave as the native function does: one probe runs with it and without it.
import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { jest30, mocha11, mocha12, node24, vitest5 } from '../support/runners.js';

const probe = fs.readFileSync(path.join(import.meta.dirname, 'fixtures/probe.js'), 'utf8');

it.each([
  ['Mocha', mocha12, []],
  ['Mocha on this Node [matrix]', mocha11, []],
  ['node:test', node24, []],
  ['Jest in jsdom', jest30, ['--env=jsdom']],
  ['Vitest in happy-dom', vitest5, ['--environment=happy-dom']],
])('changes nothing that a test can see under %s', async (_, runner, args) => {
  // Every check does its work, and every finding is then ignored.
  const files = {
    'a.test.js': probe,
    'loose-ends.config.json': { checks: { output: 'error', network: { allow: [] } }, ignore: [{ file: '*' }] },
  };
  await inProject(runner, files, async (project) => {
    const seen = async (options) => {
      const { status, output } = await project.run({ args, ...options });
      expect(status, output).toBe(0);
      return JSON.parse(project.read('seen.json'));
    };
    const native = await seen({ bare: true });
    expect(Object.keys(native).length).toBeGreaterThan(20);
    expect(await seen()).toEqual(native);
  });
});
