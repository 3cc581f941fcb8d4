// Runs files whose comments mark what must be found, as marks.js describes.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { problemsIn } from './marks.js';
import { inProject } from './project.js';

export const fixture = (name) => fs.readFileSync(path.join(import.meta.dirname, '../runners/fixtures', name), 'utf8');

export const failed = ({ verdicts }) => verdicts.filter((each) => each.failed).map(({ title }) => title);

const statusOf = ({ failed, skipped }) => (failed ? 'failed' : skipped ? 'pending' : 'passed');

/** Adds the runner's own verdicts to the result. */
export function run(runner, files, options) {
  return inProject(runner, { ...runner.files, ...files }, async (project) => {
    const result = await project.run(options);
    const verdicts = runner.read(result, project);
    return { ...result, verdicts, verdict: (title) => verdicts.find((each) => each.title === title) };
  });
}

/** The file's findings are exactly those marked, each fails its test, and every clean test passes. */
export function expectMarks(result, file, source) {
  const findings = (result.findings ?? []).filter(({ owner }) => owner.file === file);
  const verdicts = result.verdicts.map((each) => ({ ...each, status: statusOf(each) }));
  expect(problemsIn(source, findings, verdicts), findings.length === 0 ? result.output : '').toEqual([]);
}
