import { createRequire } from 'node:module';
import path from 'node:path';
import { modulesOf } from './paths.js';
import { inProject } from './project.js';
import { mocha12 } from './runners.js';

export const BASELINE = 'loose-ends.baseline.json';

export const requireTool = createRequire(path.join(modulesOf('newest'), 'any.js'));

/** For tests that need the command and no runner. */
export const inFolder = (files, use) => inProject(mocha12, files, use, { installed: false });

export const failedTitles = ({ verdicts }) =>
  verdicts.filter(({ status }) => status === 'failed').map(({ title }) => title);

/** "title kind" for each entry of a project's baseline. */
export const entriesOf = (project) =>
  Object.values(JSON.parse(project.read(BASELINE)).files).flatMap((entries) =>
    entries.map(({ test, kind }) => `${test.at(-1) ?? '(file)'} ${kind}`),
  );

/** The same text as editors and shells save it. */
export function savedForms(text) {
  const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
  return [`\ufeff${text}`, text.replaceAll('\n', '\r\n'), utf16, Buffer.from(utf16).swap16()];
}
