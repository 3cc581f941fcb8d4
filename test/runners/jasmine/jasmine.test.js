import { describe, expect, it } from 'vitest';
import { failed, run } from '../../support/marked.js';
import { versionsOf } from '../../support/more-runners.js';
import { gist } from '../../support/project.js';

describe.each(versionsOf('jasmine'))('$name', (jasmine) => {
  const files = {
    'helper.js': 'afterEach(() => { clearInterval(process.timer); delete process.timer; });',
    'a.test.js': `describe('a', () => {
      it('logs', (done) => { console.error('no'); setTimeout(done, 2); });
      it('is tidied by a helper', () => { process.timer = setInterval(() => {}, 5); });
      it('spies', () => { spyOn(console, 'error').and.callThrough(); spyOn(globalThis, 'fetch'); console.error('taken'); });
      it('expects an error', () => jasmine.spyOnGlobalErrorsAsync(async () => {
        setTimeout(() => { throw new Error('meant'); });
        await new Promise((resolve) => setTimeout(resolve, 20));
      }));
      xit('is skipped', () => {});
    });`,
    'b.test.js': `describe('b', () => { it('leaks', () => { setInterval(() => {}, 5); }); });`,
    'c.test.js': `describe('c', () => { it('warns', () => { console.warn('no'); }); });`,
  };

  it.each([[[]], [['--parallel=2']]])('keeps helpers, spies and file names with %j', async (args) => {
    const runner = { ...jasmine, command: jasmine.command.filter((word) => !word.startsWith('--random')) };
    const result = await run(runner, files, { args: ['--helper=helper.js', ...args] });
    expect(gist(result.findings), result.output).toEqual([
      'console logs a.test.js:2',
      'console warns c.test.js:1',
      'timer leaks b.test.js:1',
    ]);
    expect(failed(result).sort()).toEqual(['leaks', 'logs', 'warns']);
    expect(result.verdict('spies').text).toContain('a.test.js');
  });
});
