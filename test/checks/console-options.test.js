import { expect, it } from 'vitest';
import { gist, runOnce } from '../support/project.js';
import { jest30, mocha12 } from '../support/runners.js';

it.each([jest30, mocha12])('watches any console method, and one stream, under $name', async (runner) => {
  const checks = {
    console: { methods: ['count', 'timeEnd', 'group'] },
    output: { level: 'error', streams: ['stderr'] },
    unchecked: 'off',
  };
  const { findings, output } = await runOnce(runner, {
    'loose-ends.config.json': { checks },
    'a.test.js': `it('counts', () => { console.count('visits'); console.log('fine'); });
      it('times', () => { console.time('query'); console.timeEnd('query'); });
      it('groups', () => { console.group('order'); console.count(); console.groupEnd(); });
      it('writes', () => { process.stdout.write('fine\\n');
        process.stderr.write('oops\\n'); });`,
  });
  expect(gist(findings), output).toEqual([
    'console counts a.test.js:1',
    'console groups a.test.js:3',
    'console groups a.test.js:3',
    'console times a.test.js:2',
    'output writes a.test.js:5',
  ]);
  expect(findings.map(({ groups }) => groups?.join())).toEqual([undefined, undefined, undefined, 'order', undefined]);
});

it("finds a console error while Jest's own reporter buffers the streams", async () => {
  const { findings, output } = await runOnce(
    { ...jest30, reporting: [] },
    { 'a.test.js': `it('logs', () => { console.error('no'); });` },
  );
  expect(gist(findings), output).toContain('console logs a.test.js:1');
});
