import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import * as loader from '../../src/config/load.ts';
import { resolveSettings } from '../../src/config/resolve.ts';
import { UserError } from '../../src/core/user-error.ts';
import { createFolder } from '../support/folder.js';

// The loader is a bundle of its own, which only the build makes. Its source stands in for it.
vi.mock('node:module', async (importOriginal) => {
  const real = await importOriginal();
  const createRequire = (from) => (name) => (name === './config.cjs' ? loader : real.createRequire(from)(name));
  return { ...real, createRequire };
});

const { folder } = createFolder();
const JSON_CONFIG = 'loose-ends.config.json';
const BASELINE = 'loose-ends.baseline.json';

function resolve(files, choices) {
  const root = fs.mkdtempSync(path.join(folder, 'app-'));
  for (const [name, content] of Object.entries(files))
    fs.writeFileSync(path.join(root, name), typeof content === 'string' ? content : JSON.stringify(content));
  return resolveSettings({ root, ...choices });
}

const withConfig = (config, choices) => resolve({ [JSON_CONFIG]: config }, choices);

describe('levels', () => {
  it('have defaults, which an empty config leaves alone', () => {
    const { levels } = resolve({});
    expect(levels).toMatchObject({ console: 'error', timer: 'error', mock: 'warn', delay: 'warn', output: 'off' });
    expect(withConfig({}).levels).toEqual(levels);
  });

  it('come from a word or an object, for the named checks only', () => {
    const { levels } = withConfig({ checks: { timer: 'off', output: 'warn', delay: { level: 'error' } } });
    expect(levels).toEqual({ ...resolve({}).levels, timer: 'off', output: 'warn', delay: 'error' });
  });

  it("stay as they were when only a check's options are given", () => {
    const checks = { console: { methods: ['log'] }, network: { allow: [] }, delay: { overMs: 0 } };
    expect(withConfig({ checks })).toMatchObject({
      levels: resolve({}).levels,
      consoleMethods: ['log'],
      networkAllow: [],
      delayOverMs: 0,
    });
  });

  it.each(['warn', 'error'])('all become %s by flag, save those that are off', (level) => {
    const { timer, output, ...others } = withConfig(
      { checks: { timer: 'off', console: 'warn', mock: 'error' } },
      { level },
    ).levels;
    expect([timer, output]).toEqual(['off', 'off']);
    expect(new Set(Object.values(others))).toEqual(new Set([level]));
  });

  it('do not carry over to the next resolution', () => {
    resolve({}, { level: 'warn' });
    expect(resolve({}).levels.timer).toBe('error');
  });
});

describe('the config file', () => {
  it.each([
    ['ts', 'const graceMs: number = 7; export default { graceMs };'],
    ['js', 'export default { graceMs: 7 };'],
    ['mjs', 'export default { graceMs: 7 };'],
    ['cjs', 'module.exports = { graceMs: 7 };'],
    ['json', '\ufeff{ "graceMs": 7 }'],
  ])('may be a .%s file', (type, text) => {
    expect(resolve({ [`loose-ends.config.${type}`]: text }).graceMs).toBe(7);
  });

  it('must be the only one, unless it is chosen', () => {
    const files = { [JSON_CONFIG]: { graceMs: 1 }, 'loose-ends.config.cjs': 'module.exports = { graceMs: 2 };' };
    expect(() => resolve(files)).toThrow('Keep one, or choose with --config');
    expect(resolve(files, { configFile: JSON_CONFIG }).graceMs).toBe(1);
    expect(() => resolve(files, { configFile: 'other.json' })).toThrow('other.json does not exist');
  });

  it('gives settings that survive JSON, as a test process gets them', () => {
    const settings = resolve({ 'loose-ends.config.js': `export default { ignore: [{ message: /a+/i }] };` });
    expect(JSON.parse(JSON.stringify(settings))).toEqual(settings);
    expect(settings.ignore).toMatchObject([{ message: { regex: 'a+', flags: 'i' }, text: '{ message: /a+/i }' }]);
  });

  it.each([
    [[], 'the config must be an object'],
    [{ checks: { timers: 'off' } }, /"checks.timers" is not a known key.*timer/],
    [{ checks: { timer: 'warning' } }, '"checks.timer" cannot be "warning"'],
    [{ checks: { timer: { allow: [] } } }, '"checks.timer.allow" is not a known key'],
    [{ checks: { network: { allow: ['https://a.test/'] } } }, '"checks.network.allow[0]" must be a host'],
    [{ ignore: [{ reason: 'noisy' }] }, '"ignore[0]" has no condition'],
    [{ ignore: [{ message: '' }] }, '"ignore[0].message" must not be empty'],
    [{ ignore: [{ message: { regex: '(' } }] }, 'is not a valid regular expression'],
    [{ graceMs: -1 }, '"graceMs" must be 0 or more'],
    [{ graceMs: 60_001 }, '"graceMs" must be at most 60000'],
    ['', 'it is empty'],
    ['{ "graceMs": }', 'is not valid JSON'],
  ])('is refused for %j', (config, message) => {
    expect(() => withConfig(config)).toThrow(UserError);
    expect(() => withConfig(config)).toThrow(message);
  });

  it.each([
    ['export const graceMs = 1;', 'has no default export'],
    ['throw new Error("broken");', 'could not be loaded: broken'],
  ])('is refused for the script %j', (text, message) => {
    expect(() => resolve({ 'loose-ends.config.js': text })).toThrow(message);
  });
});

describe('the baseline', () => {
  it('is indexed by file if there is one', () => {
    const files = { 'a.test.js': [{ test: ['polls'], kind: 'timer', message: 'setInterval' }] };
    expect(Object.keys(resolve({ [BASELINE]: { version: 1, files } }).known)).toEqual(['a.test.js']);
    expect(resolve({ [BASELINE]: { version: 1 } }).known).toEqual({});
    expect(resolve({}).known).toBeUndefined();
  });

  it.each([
    [{ files: {} }, 'it has no "version"'],
    [{ version: 99, files: {} }, 'upgrade loose-ends'],
    [{ version: 1, files: [] }, '"files" must be an object'],
    [{ version: 1, files: { 'a.js': [{ kind: 'timer' }] } }, 'entry 1 of "a.js"'],
    ['<<<<<<< ours\n{}', 'merge conflict markers'],
  ])('is refused for %j', (baseline, message) => {
    expect(() => resolve({ [BASELINE]: baseline })).toThrow(message);
  });
});
