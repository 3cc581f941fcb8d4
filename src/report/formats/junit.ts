/** JUnit XML: a suite for each file and a case for each test. A late finding goes on the test that made it. */
import type { TestRun } from '../../core/events.ts';
import { type Finding, kindLabel, ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { HINTS } from '../../core/findings/hints.ts';
import { clip, headlineOf, printable } from '../../core/text.ts';
import { formatLocation } from '../../stack/frame.ts';
import { groupBy } from '../group-by.ts';
import type { Report } from '../json.ts';

interface Case extends TestRun {
  findings: Finding[];
  /** Why it failed, where it is no test that failed by itself. */
  reason?: string;
}

const REASONS = { load: 'The file failed to load.', hook: 'A hook failed.' };

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** XML has no way to write most control characters or half a surrogate pair. */
function escape(text: string): string {
  return printable(text)
    .replace(/[\p{Surrogate}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"]/g, (character) => ENTITIES[character] ?? '');
}

function attributes(values: Record<string, string | number>): string {
  const quoted = (value: string): string => escape(value).replace(/[\n\t]/g, (space) => `&#${space.charCodeAt(0)};`);
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${quoted(String(value))}"`)
    .join('');
}

/** Makes the first case of that name a failure, or adds one. */
function fail(cases: Map<string, [Case, ...Case[]]>, { file, titles }: OwnerName, reason: string): void {
  const key = ownerKey({ file, titles });
  const namesakes = cases.get(key) ?? [{ file, titles, start: 0, duration: 0, failed: true, findings: [] }];
  cases.set(key, namesakes);
  Object.assign(namesakes[0], { failed: true, skipped: undefined, reason });
}

function casesOf({ testRuns, findings, problems = [], unfinished = [], exitCode }: Report): Case[] {
  const cases = groupBy(
    testRuns.map((test): Case => ({ ...test, findings: [] })),
    ownerKey,
  );
  for (const finding of findings) {
    const key = ownerKey(finding.owner);
    // A file or a suite has no case until it has a finding.
    const namesakes = cases.get(key) ?? [{ ...finding.owner, start: 0, duration: 0, failed: false, findings: [] }];
    cases.set(key, namesakes);
    (namesakes.findLast(({ start }) => start <= finding.time) ?? namesakes[0]).findings.push(finding);
  }
  for (const problem of problems) fail(cases, problem, REASONS[problem.what] ?? problem.what);
  for (const test of unfinished) fail(cases, test, 'The test was still running when the run ended.');
  if (exitCode !== 0 && ![...cases.values()].flat().some(isFailure)) {
    fail(cases, { file: '(the test command)', titles: ['exits with 0'] }, `The command exited with ${exitCode}.`);
  }
  return [...cases.values()].flat();
}

function detail(finding: Finding): string {
  const { level, late, message, at, stack, kind, hint = HINTS[kind] } = finding;
  const frames = (stack.length > 0 || !at ? stack : [at]).map((frame) => `    at ${formatLocation(frame)}`);
  return [`${level}${late ? ', late' : ''} [${kindLabel(finding)}] ${message}`, ...frames, hint].join('\n');
}

const isError = ({ level }: Finding): boolean => level === 'error';
const isFailure = ({ failed, findings }: Case): boolean => failed || findings.some(isError);
const isSkipped = (test: Case): boolean => Boolean(test.skipped) && !isFailure(test);
const seconds = (cases: Case[]): string => (cases.reduce((sum, { duration }) => sum + duration, 0) / 1000).toFixed(3);
const totals = (cases: Case[]): Record<string, string | number> => ({
  tests: cases.length,
  failures: cases.filter(isFailure).length,
  errors: 0,
  skipped: cases.filter(isSkipped).length,
  time: seconds(cases),
});

function caseXml(test: Case): string {
  const details = (findings: Finding[]): string => escape(findings.map(detail).join('\n\n'));
  const errors = test.findings.filter(isError);
  const others = test.findings.filter((finding) => !isError(finding));
  const [first] = errors;
  const failure = first
    ? { type: first.kind, message: clip(headlineOf(first.message), 300) }
    : { type: 'test', message: `${test.reason ?? 'The test failed by itself.'} The runner's own report says why.` };
  const body = [
    isFailure(test) ? `      <failure${attributes(failure)}>${details(errors)}</failure>\n` : '',
    isSkipped(test) ? '      <skipped/>\n' : '',
    others.length > 0 ? `      <system-out>${details(others)}</system-out>\n` : '',
  ].join('');
  const name = test.titles.join(' › ') || '(the file itself)';
  const tag = `    <testcase${attributes({ name, classname: test.file, file: test.file, time: seconds([test]) })}`;
  return body ? `${tag}>\n${body}    </testcase>\n` : `${tag}/>\n`;
}

export function* junitOf(report: Report): Generator<string> {
  const cases = casesOf(report);
  yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites${attributes({ name: 'loose-ends', ...totals(cases) })}>\n`;
  for (const [name, tests] of groupBy(cases, ({ file }) => file)) {
    yield `  <testsuite${attributes({ name, ...totals(tests) })}>\n`;
    for (const test of tests) yield caseXml(test);
    yield '  </testsuite>\n';
  }
  yield '</testsuites>\n';
}
