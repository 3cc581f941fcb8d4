import { type Finding, type Level, ownerKey, type OwnerName } from '../core/findings/finding.ts';
import { clip, EMPTY_MESSAGE, headlineOf } from '../core/text.ts';
import { groupBy } from './group-by.ts';
import { waitingHeadline, waitOf } from './waiting.ts';

/** The findings that one fix would remove. */
export interface Cause {
  /** The one to show: the worst, and among equals the first that points at user code and has words. */
  example: Finding;
  headline: string;
  findings: Finding[];
  /** For the entry that several `delay` warnings share: those of the example's level, slowest first. */
  slowest?: Finding[];
  owners: OwnerName[];
  ranInside: OwnerName[];
  /** At least the length of `ranInside`, which lists only the first few for each finding. */
  ranInsideCount: number;
  failedInside: OwnerName[];
}

const LEVELS: Record<Level, number> = { known: 0, warn: 2, error: 3 };

/** It is an error, or only `--warn` keeps it from being one. */
export const isSerious = ({ level, wouldFail }: Finding): boolean =>
  level === 'error' || (level === 'warn' && !!wouldFail);

function rankOf(finding: Finding): number {
  if (isSerious(finding)) return LEVELS.error;
  return LEVELS[finding.level] - Number(finding.level === 'warn' && finding.afterFailure === true);
}

/** What ran inside other tests or held the process comes before what merely stayed pending. */
function severity(finding: Finding): number {
  const { failedInside, ranInside, heldProcess, kind, afterFailure } = finding;
  const hasHappened = ['uncaught', 'network', 'console', 'assertion'].includes(kind);
  const harm = failedInside ? 4 : ranInside ? 3 : heldProcess ? 2 : Number(hasHappened);
  // Of all that a failed test left, its running body tells most.
  return rankOf(finding) * 10 + (afterFailure && kind === 'promise' ? 5 : harm);
}

/** It was seen to affect another test, or the end of the run. */
export function hasDoneHarm({ ranInside, failedInside, findings }: Cause): boolean {
  return ranInside.length > 0 || failedInside.length > 0 || findings.some(({ heldProcess }) => heldProcess);
}

/** Slow tests are one job, and would crowd out the rest. One that fails its test keeps its own entry. */
const keyOf = (finding: Finding): string => (finding.kind === 'delay' && !isSerious(finding) ? 'delay' : finding.cause);

function headlineFor({ message, afterFailure, kind, owner }: Finding): string {
  const failure = afterFailure && kind !== 'promise' ? `After "${clip(owner.titles.at(-1) ?? '', 30)}" failed: ` : '';
  return failure + headlineOf(message);
}

function distinctOwners(owners: OwnerName[]): OwnerName[] {
  return [...new Map(owners.map((owner) => [ownerKey(owner), owner])).values()];
}

function causeOf(found: Finding[]): Cause {
  const findings = found[0]?.kind === 'delay' ? found.toSorted((a, b) => waitOf(b) - waitOf(a)) : found;
  const merit = (finding: Finding): number =>
    severity(finding) +
    (finding.at?.file.includes('node_modules/') === false ? 0.5 : 0) +
    (['', EMPTY_MESSAGE].includes(finding.message.trim()) ? 0 : 0.25);
  const example = findings.reduce((best, finding) => (merit(finding) > merit(best) ? finding : best));
  const ranInside = distinctOwners(findings.flatMap((finding) => finding.ranInside ?? []));
  const waits = keyOf(example) === 'delay' ? findings.filter(({ level }) => level === example.level) : [];
  const slowest = waits.length > 1 ? waits : undefined;
  return {
    example,
    headline: slowest ? waitingHeadline(slowest) : headlineFor(example),
    slowest,
    findings,
    owners: distinctOwners([example.owner, ...findings.map(({ owner }) => owner)]),
    ranInside,
    ranInsideCount: findings.reduce((most, finding) => Math.max(most, finding.ranInsideCount ?? 0), ranInside.length),
    failedInside: distinctOwners(findings.flatMap((finding) => finding.failedInside ?? [])),
  };
}

/** Worst first. */
export function causesOf(findings: Finding[]): Cause[] {
  return [...groupBy(findings, keyOf).values()]
    .map(causeOf)
    .sort((a, b) => severity(b.example) - severity(a.example) || b.findings.length - a.findings.length);
}

/** The causes of what the baseline does not cover. */
export function newCausesOf(findings: Finding[]): Cause[] {
  return causesOf(findings.filter(({ level }) => level !== 'known'));
}
