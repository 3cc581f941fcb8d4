import { expect, it } from 'vitest';
import { failed, run } from '../../support/marked.js';
import { versionsOf } from '../../support/more-runners.js';

it.each(versionsOf('qunit'))('$name keeps assertion counts, async holds and nested modules', async (qunit) => {
  const result = await run(qunit, {
    'a.test.js': `QUnit.hooks.afterEach(() => { clearInterval(process.timer); delete process.timer; });
      QUnit.module('outer', () => QUnit.module('inner', () => {
        QUnit.test('logs', (assert) => { assert.expect(1); assert.ok(true); console.error('no'); });
        QUnit.test.each('waits', [1], (assert) => { assert.ok(process.timer = setInterval(() => {}, 5)); setTimeout(assert.async(), 5); });
        QUnit.skip('is skipped', () => {});
      }));`,
  });
  expect(result.findings, result.output).toMatchObject([{ owner: { titles: ['outer', 'inner', 'logs'] } }]);
  expect(failed(result)).toEqual(['logs']);
  expect(result.stdout).not.toContain('Expected 1 assertions');
});
