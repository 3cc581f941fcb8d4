/** What `fix` ends with: the false passes, what it fixed, and what is left. */
import picocolors from 'picocolors';
import { type Finding, kindLabel, ownerLabel, type OwnerName, type Place } from '../../core/findings/finding.ts';
import { clip, headlineOf, numeral, plural } from '../../core/text.ts';
import type { Layout } from '../../report/cause-text.ts';
import { groupBy } from '../../report/group-by.ts';
import { oneLine, wrap } from '../../report/terminal.ts';
import { codeFrame } from '../../stack/code-frame.ts';
import { formatLocation } from '../../stack/frame.ts';
import { resolvePath } from '../../stack/paths.ts';
import { readSource } from '../../stack/sources.ts';
import type { Failure } from '../protocol.ts';
import { failureLines } from '../trials.ts';
import type { Chore } from './plan.ts';
import { type Attempt, isFalsePass, type Objection, remedyOf } from './prove.ts';
import type { Obstacle } from './write.ts';

const MAX_FAILURE_LINES = 10;
const MAX_LISTED = 40;

export type Outcome = { findings: Finding[] } & (
  | { type: 'false pass'; test: OwnerName; failure: Failure }
  | { type: 'fixed'; text: string }
  | { type: 'left'; text: string; wasTried: boolean }
);

const OBSTACLES: Record<Obstacle, string> = {
  changed: 'its file was changed while fix ran',
  'read-only': 'its file is read-only',
};

const titleOf = ({ file, titles }: OwnerName): string => `"${clip(titles.at(-1) ?? file, 60)}"`;
const placeOf = (at: Place | undefined, { file }: OwnerName): string =>
  formatLocation({ file, ...at, column: undefined });

function reasonOf(objection: Objection): string {
  switch (objection.type) {
    case 'no effect':
      return 'the finding stayed';
    case 'fails anyway':
      return 'its test fails with or without that';
    case 'not read':
      return 'the runner did not run the edited copy';
    case 'clash':
      return 'it overlaps another edit, so run fix again';
    case 'hung':
      return `${titleOf(objection.owner)} hung`;
    case 'did not run':
      return `${titleOf(objection.owner)} no longer ran`;
    case 'did not end':
      return 'the run hung';
    case 'load':
      return 'the file no longer loaded';
    case 'hook':
      return 'a hook failed';
    case 'finding':
      return `a new ${objection.finding.kind} finding came: ${headlineOf(objection.finding.message)}`;
    case 'failed':
      return `it broke ${titleOf(objection.owner)}: ${headlineOf(objection.failure?.message ?? 'a hook failed')}`;
  }
}

export function outcomeOf(chore: Chore, attempt: Attempt | undefined, isGone: boolean, obstacle?: Obstacle): Outcome {
  const { findings, remedies, isInTests } = chore;
  if (obstacle) return { findings, type: 'left', text: OBSTACLES[obstacle], wasTried: true };
  if (attempt?.isProven) return { findings, type: 'fixed', text: remedyOf(attempt).summary };
  const isFalse = (objection: Objection, index: number): boolean =>
    attempt !== undefined && isFalsePass(attempt, objection, remedies[index]);
  const objections = attempt?.objections ?? [];
  const last = objections.at(-1);
  if (last?.type === 'failed' && last.failure && isFalse(last, objections.length - 1))
    return { findings, type: 'false pass', test: last.owner, failure: last.failure };
  if (isGone) return { findings, type: 'fixed', text: 'it went with another edit' };
  const index = objections.findIndex((objection, at) => !isFalse(objection, at));
  const [objection, remedy] = [objections[index], remedies[index]];
  if (objection && remedy)
    return { findings, type: 'left', text: `${remedy.summary} on trial, but ${reasonOf(objection)}`, wasTried: true };
  const text = isInTests ? 'no edit is known' : 'no edit is known, since the line is not in the tests';
  return { findings, type: 'left', text, wasTried: false };
}

function falsePassLines(outcome: Outcome, layout: Layout): string[] {
  if (outcome.type !== 'false pass') return [];
  const { test, failure, findings } = outcome;
  const { bold, red, cyan } = picocolors.createColors(layout.color);
  const width = layout.width - 3;
  const { at } = findings[0] as Finding;
  const source = at?.line ? readSource(resolvePath(layout.root, at.file)) : undefined;
  const excerpt =
    source && at?.line ? codeFrame(source, { line: at.line, column: at.column }, { ...layout, width, context: 1 }) : '';
  const failedAt = failure.stack.find(({ file }) => file === test.file);
  const isLater = failedAt?.line !== undefined && failedAt.file === at?.file && failedAt.line !== at.line;
  const body = [
    ...wrap(`in ${oneLine(ownerLabel(test))}`, width, 3).map((line) => cyan(line)),
    `at ${oneLine(placeOf(at, test))}`,
    ...(excerpt ? excerpt.split('\n') : []),
    `Once it waits, it fails${isLater ? ` at line ${failedAt.line}` : ''}:`,
    ...failureLines(failure, MAX_FAILURE_LINES).map((line) => clip(`  ${oneLine(line)}`, width)),
    ...wrap(
      `→ Add the wait, and correct the code or the assertion.${isLater ? ' If the test means to look while the call is pending, keep its promise and await that at the end.' : ''}`,
      width,
    ),
  ];
  return [
    `${bold(red('✖  false pass'))}  ${bold('The test passes only because it does not wait')}`,
    ...body.map((line) => `   ${line}`),
    '',
  ];
}

function listLines(heading: string, outcomes: Outcome[], { width, color }: Layout): string[] {
  const { bold, dim } = picocolors.createColors(color);
  const lines = outcomes.slice(0, MAX_LISTED).flatMap((outcome) => {
    if (outcome.type === 'false pass') return [];
    const finding = outcome.findings[0] as Finding;
    const head = `   ${kindLabel(finding)}  ${placeOf(finding.at, finding.owner)}  `;
    if (outcome.type === 'fixed') return [clip(oneLine(head + outcome.text), width)];
    const reason = wrap(oneLine(outcome.text), width - 6, 3).map((line) => dim(`      ${line}`));
    return [clip(oneLine(head + headlineOf(finding.message)), width), ...reason];
  });
  if (outcomes.length > MAX_LISTED) lines.push(`   … and ${numeral(outcomes.length - MAX_LISTED)} more`);
  return lines.length > 0 ? [bold(heading), ...lines, ''] : [];
}

/** A line that no edit was tried for is listed once. */
function leftOf(outcomes: Outcome[]): Outcome[] {
  const left = outcomes.filter((outcome) => outcome.type === 'left');
  const untried = groupBy(
    left.filter(({ wasTried }) => !wasTried),
    ({ findings }) => JSON.stringify([findings[0]?.kind, findings[0]?.at ?? findings[0]?.cause]),
  );
  const isError = ({ findings }: Outcome): number => Number(findings.some(({ level }) => level === 'error'));
  return [...left.filter(({ wasTried }) => wasTried), ...[...untried.values()].map(([first]) => first)].sort(
    (a, b) => isError(b) - isError(a),
  );
}

export function resultText(
  outcomes: Outcome[],
  layout: Layout,
  { runs, isDryRun }: { runs: number; isDryRun: boolean },
): string {
  const [falsePasses = [], fixed = []] = ['false pass', 'fixed'].map((type) =>
    outcomes.filter((each) => each.type === type),
  );
  const left = leftOf(outcomes);
  const counts = [
    `${numeral(falsePasses.length)} false ${falsePasses.length === 1 ? 'pass' : 'passes'}`,
    `${numeral(fixed.length)} ${isDryRun ? 'that the patch fixes' : 'fixed'}`,
    `${numeral(left.length)} left for a person`,
  ];
  const lines = [
    '',
    ...falsePasses.flatMap((outcome) => falsePassLines(outcome, layout)),
    ...listLines(isDryRun ? 'Proven, and not written:' : 'Fixed:', fixed, layout),
    ...listLines('Left for a person:', left, layout),
    `loose-ends fix: ${outcomes.length > 0 ? counts.join(', ') : 'nothing to fix'}, in ${plural(runs, 'run')}.`,
  ];
  return `${lines.join('\n')}\n`;
}
