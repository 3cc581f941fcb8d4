import { expect, it } from 'vitest';
import { gist, runOnce } from '../support/project.js';
import { jest30, mocha12, vitest5 } from '../support/runners.js';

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

it("is quiet about what a function from Mocha's set-up file keeps to itself, and not about what it passes on", async () => {
  const files = {
    'setup.js': `const { error } = console;
      console.error = (text) => text === 'noise' || error('[app]', text);
      console.warn = (text) => { throw new Error(text); };`,
    'a.test.js': `it('muted', () => console.error('noise'));
      it('thrown', () => require('node:assert').throws(() => console.warn('no')));
      it('passed on', () => console.error('news'));`,
  };
  const { findings, output } = await runOnce(mocha12, files, { args: ['--require', './setup.js'] });
  expect(gist(findings), output).toEqual(['console passed on a.test.js:3']);
});

it.each([
  ['a method', `onConsoleLog(log, stream) { return !(stream === 'stderr' && log.includes('noise')); }`, ['news']],
  ['an arrow function', `onConsoleLog: (log) => (/noise/.test(log) ? false : undefined)`, ['news']],
  ['a function that needs more', `onConsoleLog: (log) => !log.includes(word)`, ['news', 'noise']],
])("asks Vitest's onConsoleLog, as %s", async (_, filter, messages) => {
  const { findings, output } = await runOnce(vitest5, {
    'vitest.config.mjs': `const word = process.env.WORD ?? 'noise'; export default { test: { ${filter} } };`,
    'a.test.js': `it('logs', () => { console.error('news'); console.error('noise'); });`,
  });
  expect(findings.map(({ message }) => message).sort(), output).toEqual(messages);
});
