// Runs files whose comments mark what must be found, as test/support/cases.js describes.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { inProject } from './project.js';

export const fixture = (name) => fs.readFileSync(path.join(import.meta.dirname, '../runners/fixtures', name), 'utf8');

export const failed = ({ verdicts }) => verdicts.filter((each) => each.failed).map(({ title }) => title);

/** Adds the runner's own verdicts to the result. */
export function run(runner, files, options) {
  return inProject(runner, { ...runner.files, ...files }, async (project) => {
    const result = await project.run(options);
    const verdicts = runner.read(result, project);
    return { ...result, verdicts, verdict: (title) => verdicts.find((each) => each.title === title) };
  });
}

function marksIn(source) {
  let title;
  return source.split('\n').flatMap((text, index) => {
    title = /'(dirty: .*?)',/.exec(text)?.[1] ?? title;
    const marks = [...text.matchAll(/\/\/ (finds|through): ([\w-]+)(?: "(.*?)")?/g)];
    return marks.map(([, how, kind, message = '']) => ({ title, how, kind, message, line: index + 1 }));
  });
}

/** The file's findings are exactly those marked, each fails its test, and every clean test passes. */
export function expectMarks(result, file, source) {
  const marks = marksIn(source);
  const findings = (result.findings ?? []).filter(({ owner }) => owner.file === file);
  const fits = (finding, { title, how, kind, message, line }) =>
    finding.owner.titles.at(-1) === title &&
    finding.kind === kind &&
    finding.message.includes(message) &&
    (how === 'finds' ? [finding.at] : finding.stack).some((place) => place?.file === file && place.line === line);
  const clean = [...source.matchAll(/'(clean: .*?)',/g)].map(([, title]) => title);
  const mustFail = findings.filter(({ late }) => !late).map(({ owner }) => owner.titles.at(-1));
  const problems = [
    ...marks
      .filter((mark) => !findings.some((each) => fits(each, mark)))
      .map((mark) => `missed ${mark.kind} at ${mark.line}`),
    ...findings
      .filter((each) => !marks.some((mark) => fits(each, mark)))
      .map(
        ({ kind, owner, at, message }) => `false ${kind} of "${owner.titles}" at ${at?.file}:${at?.line}: ${message}`,
      ),
    ...clean.filter((title) => result.verdict(title)?.failed !== false).map((title) => `not passed: ${title}`),
    ...mustFail.filter((title) => result.verdict(title)?.failed === false).map((title) => `not failed: ${title}`),
  ];
  expect(problems, findings.length === 0 ? result.output : '').toEqual([]);
}
