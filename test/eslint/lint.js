import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { onTestFinished } from 'vitest';
import plugin from '../../src/entries/eslint.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));

const linter = new Linter();

function configFor(rule, { options, runner, settings, ts, languageOptions }) {
  return {
    files: ['**/*.{js,ts}'],
    plugins: { 'loose-ends': plugin },
    languageOptions: { ...(ts && { parser: typescript.parser }), ...languageOptions },
    settings: settings ?? (runner ? { 'loose-ends': { runner } } : {}),
    rules: { [`loose-ends/${rule}`]: options ? ['error', options] : 'error' },
  };
}

export function applyFix(code, { range, text }) {
  return code.slice(0, range[0]) + text + code.slice(range[1]);
}

/** Ways to run one rule. Each takes code, and optionally `{ options, runner, settings, ts, file, languageOptions }`. */
export function harness(rule) {
  const nameFor = (setup) => setup.file ?? (setup.ts ? 'a.test.ts' : 'a.test.js');
  function messages(code, setup = {}) {
    const found = linter.verify(code, configFor(rule, setup), nameFor(setup));
    const fatal = found.find((message) => message.fatal);
    if (fatal) throw new Error(`${fatal.message}\n${code}`);
    return found;
  }
  return {
    messages,
    ids: (code, setup) => messages(code, setup).map(({ messageId }) => messageId),
    fixed: (code, setup = {}) => linter.verifyAndFix(code, configFor(rule, setup), nameFor(setup)).output,
    suggested(code, setup) {
      const fixes = messages(code, setup).flatMap(({ suggestions = [] }) => suggestions.map(({ fix }) => fix));
      return fixes.reduceRight(applyFix, code);
    },
  };
}

/** A folder that holds the files until the test ends. */
export function project(files) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-eslint-')));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);
  return folder;
}

export function link(folder, name, target) {
  fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
  fs.symlinkSync(target, path.join(folder, 'node_modules', name), 'junction');
}
