import { expect, it } from 'vitest';
import { runOnce } from '../support/project.js';
import { mocha12 } from '../support/runners.js';

const ESCAPE = '\u001b';
const summaryOf = async (files, env) => (await runOnce(mocha12, files, { env })).stderr;

const shop = {
  'poll.js': `exports.poll = () => {
  setInterval(() => {}, 10);
};`,
  'a.test.js': `const { poll } = require('./poll');
describe('shop', () => {
  it('waits for nothing', () => void setTimeout(() => {}, 1e6).unref().ref());
  it('opens', () => poll());
  it('sells', () => new Promise((resolve) => setTimeout(resolve, 60)));
  it('closes', () => poll());
});`,
};

it('gives each cause one entry, worst first, with its code, stack, tests and advice', async () => {
  const summary = await summaryOf(shop);
  expect(summary).toContain(`
✖  timer  setInterval of 10 ms is still running  (2 tests)
   in a.test.js › shop › opens
   at poll.js:2:3
     1 | exports.poll = () => {
   > 2 |   setInterval(() => {}, 10);
       |   ^
     3 | };
   at a.test.js:4:21
   Also from "closes".
   Ran inside "sells"`);
  expect(summary).toMatch(/setInterval of 10 ms[^]*→ Clear it[^]*setTimeout of 1000000 ms/);
  expect(summary).toMatch(/loose-ends: 3 errors from 2 causes, in a run of 4 tests\.\nNext: .*\n$/);
});

it('fits a narrow terminal, and has colour only when asked', async () => {
  const narrow = await summaryOf(shop, { COLUMNS: '40', FORCE_COLOR: '1' });
  expect(
    narrow.split('\n').filter((line) => line.length > 40 && !line.includes('Warning') && !line.includes('--trace')),
  ).toEqual([]);
  expect(narrow).not.toContain(ESCAPE);
  expect(await summaryOf(shop, { NO_COLOR: '', FORCE_COLOR: '1' })).toContain(`${ESCAPE}[31m`);
});

it('fits hundreds of causes in two screens', async () => {
  const tests = Array.from({ length: 300 }, (_, index) => `it('test ${index}', () => void setTimeout(() => {}, 1e6));`);
  const summary = await summaryOf({ 'a.test.js': tests.join('\n') });
  expect(summary.split('\n').length).toBeLessThanOrEqual(100);
  expect(summary).toMatch(/and 2\d\d more causes/);
});

it("keeps users' text from steering the terminal", async () => {
  const summary = await summaryOf({
    'loose-ends.config.json': { checks: { console: { methods: ['log'] } } },
    'a.test.js': `it('title \\u001b[2J', () => console.log('\\u001b]0;window\\u0007 and \\u001b[31mred'));`,
  });
  expect(summary).toContain('window');
  expect([summary.includes(ESCAPE), summary.includes('\u0007')]).toEqual([false, false]);
});

it('counts what is past the limits, and says so', async () => {
  const { report, stderr } = await runOnce(mocha12, {
    'loose-ends.config.json': { checks: { console: { methods: ['log'] } } },
    'a.test.js': `it('floods', () => { for (let i = 0; i < 500; i++) console.log('x'.repeat(i ? 1 : 50_000), i); });`,
  });
  expect([report.findings.length, report.omitted, report.findings[0].message.length]).toEqual([200, 300, 10_000]);
  expect(stderr).toContain('300 more findings past the limits');
});
