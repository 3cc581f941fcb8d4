import { describe, expect, it } from 'vitest';
import { gist, inProject, runOnce } from '../support/project.js';
import { mocha12, nodeTest } from '../support/runners.js';

const LEAK = { 'a.test.js': `it('leaks', () => { setTimeout(() => {}, 1e6); });` };
const JSON_CONFIG = '{\r\n  "checks": { "timer": "warn" }\r\n}\r\n';
const withConfig = (config, tests, options) =>
  runOnce(nodeTest, { 'loose-ends.config.json': config, ...tests }, options);

describe('reading', () => {
  it.each([
    [
      'ts',
      `import { defineConfig } from 'loose-ends'; const timer: 'warn' = 'warn'; export default defineConfig({ checks: { timer } });`,
    ],
    ['mjs', `export default { checks: { timer: { level: 'warn' } } };`],
    ['js', `module.exports = { checks: { timer: 'warn' } };`],
    ['cjs', Buffer.from(`\ufeffmodule.exports = { checks: { timer: 'warn' } };`, 'utf16le')],
    ['json', `\ufeff${JSON_CONFIG}`],
    ['json', Buffer.from(`\ufeff${JSON_CONFIG}`, 'utf16le').swap16()],
  ])('takes a .%s file, with the package not installed', async (type, content) => {
    const files = { ...LEAK, [`loose-ends.config.${type}`]: content };
    const { status, findings } = await inProject(nodeTest, files, (project) => project.run(), { installed: false });
    expect([status, findings[0].level]).toEqual([0, 'warn']);
  });

  it.each([
    ['json', '{ "checks": ', 'loose-ends.config.json is not valid JSON'],
    ['json', '[]', 'the config must be an object'],
    ['json', { chekcs: {} }, 'loose-ends.config.json: "chekcs" is not a known key. Did you mean "checks"?'],
    ['json', { checks: { timers: 'off' } }, '"checks.timers" is not a known key. Did you mean "timer"?'],
    ['json', { checks: { timer: 'wran' } }, '"checks.timer" cannot be "wran". Did you mean "warn"?'],
    ['json', { checks: { network: { allow: ['https://a.test/'] } } }, '"checks.network.allow[0]" must be a host'],
    ['json', { ignore: [{ reason: 'all' }] }, '"ignore[0]" has no condition'],
    ['json', { ignore: [{ message: { regex: '(' } }] }, '"ignore[0].message" is not a valid regular expression'],
    ['json', { graceMs: -1 }, '"graceMs" must be 0 or more'],
    ['ts', 'export default {', 'loose-ends.config.ts could not be loaded'],
    ['mjs', 'export const checks = {};', 'has no default export'],
  ])('refuses the .%s file %j', async (type, content, cause) => {
    const result = await inProject(nodeTest, { [`loose-ends.config.${type}`]: content }, (project) => project.cli([]));
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  });

  it('refuses two files, unless --config chooses', async () => {
    const files = { ...LEAK, 'loose-ends.config.json': JSON_CONFIG, 'loose-ends.config.js': 'module.exports = {};' };
    expect((await runOnce(nodeTest, files)).stderr).toContain('Keep one');
    expect((await runOnce(nodeTest, files, { flags: ['--config', 'loose-ends.config.json'] })).status).toBe(0);
  });
});

it('applies each condition of an ignore rule, and no more', async () => {
  const { findings, output } = await runOnce(nodeTest, {
    'loose-ends.config.mjs': `export default { ignore: [
      { kind: 'console', message: /^by \\w+$/g, silence: true },
      { kind: 'timer', package: 'sdk' },
      { file: 'legacy/**' },
      { test: 'old suite' },
      { origin: 'warmUp' },
      { group: 'noisy' },
    ] };`,
    'node_modules/sdk/index.js': `exports.cache = () => setTimeout(() => {}, 20); exports.call = (fn) => fn();`,
    'legacy/log.js': `module.exports = () => console.error('legacy');`,
    'a.test.js': `const sdk = require('sdk');
      it('is ignored', () => {
        console.error('by', 'pattern'); console.error('by', 'pattern');
        sdk.cache();
        require('./legacy/log')();
        (function warmUp() { console.warn('warming'); })();
        console.group('noisy part'); console.error('grouped'); console.groupEnd();
      });
      describe('an old suite', () => it('is ignored too', () => console.error('old')));
      it('is not', () => {
        console.error('after the group');
        sdk.call(() => setTimeout(() => {}, 20));
      });`,
  });
  expect(gist(findings)).toEqual(['console is not a.test.js:11', 'timer is not a.test.js:12']);
  expect([output.includes('by pattern'), output.includes('warming')]).toEqual([false, true]);
});

it('watches the console methods that it is given, and points past hidden helpers', async () => {
  const { findings } = await withConfig(
    { checks: { console: { methods: ['log'] } }, stack: { hide: ['helpers'] } },
    {
      'helpers/say.js': `module.exports = () => console.log('x');`,
      'a.test.js': `it('says', () => {\nconsole.error('y');\nrequire('./helpers/say')(); });`,
    },
  );
  expect(gist(findings)).toEqual(['console says a.test.js:3']);
});

it('lets pending work finish within graceMs, and does not wait when there is none', async () => {
  const { findings } = await withConfig(
    { graceMs: 60_000 },
    {
      'a.test.js': `it('is short', () => { setTimeout(() => console.error('in time'), 50); }); it('is clean', () => {}); it('is too', () => {});`,
    },
  );
  expect(findings).toMatchObject([{ kind: 'console', late: false }]);
  expect(gist((await withConfig({ graceMs: 20 }, LEAK)).findings)).toEqual(['timer leaks a.test.js:1']);
});

it.each([
  [true, 'passed'],
  [false, 'failed'],
])('with cleanup %s, a later test has %s', async (cleanup, status) => {
  const { verdict, findings } = await runOnce(mocha12, {
    'loose-ends.config.json': { cleanup },
    'a.test.js': `let calls = 0;
      it('leaves two', () => { setInterval(() => calls++, 20); process.on('order', () => calls++); });
      it('later', async () => {
        calls = 0;
        process.emit('order');
        await new Promise((resolve) => setTimeout(resolve, 80));
        require('node:assert').strictEqual(calls, 0);
      });`,
  });
  expect([verdict('later').status, findings.map(({ kind }) => kind)]).toEqual([status, ['timer', 'listener']]);
});
