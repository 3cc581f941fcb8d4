import { type Finding, type Level, ownerKey, type OwnerName } from '../core/finding.ts';
import { groupBy } from './group-by.ts';

/** The findings that one fix would remove. */
export interface Cause {
  /** The one to show: the worst, and among equals the first that points at user code. */
  example: Finding;
  findings: Finding[];
  owners: OwnerName[];
  ranInside: OwnerName[];
  /** At least the length of `ranInside`, which lists only the first few for each finding. */
  ranInsideCount: number;
  failedInside: OwnerName[];
}

const LEVELS: Record<Level, number> = { known: 0, warn: 1, error: 2 };

/** What ran inside other tests or held the process comes before what merely stayed pending. */
function severity({ level, failedInside, ranInside, heldProcess, kind }: Finding): number {
  const hasHappened = ['uncaught', 'network', 'console', 'assertion'].includes(kind);
  const harm = failedInside ? 4 : ranInside ? 3 : heldProcess ? 2 : Number(hasHappened);
  return LEVELS[level] * 10 + harm;
}

function distinctOwners(owners: OwnerName[]): OwnerName[] {
  return [...new Map(owners.map((owner) => [ownerKey(owner), owner])).values()];
}

function causeOf(findings: Finding[]): Cause {
  const merit = (finding: Finding): number =>
    severity(finding) + (finding.at?.file.includes('node_modules/') === false ? 0.5 : 0);
  const example = findings.reduce((best, finding) => (merit(finding) > merit(best) ? finding : best));
  const ranInside = distinctOwners(findings.flatMap((finding) => finding.ranInside ?? []));
  return {
    example,
    findings,
    owners: distinctOwners([example.owner, ...findings.map(({ owner }) => owner)]),
    ranInside,
    ranInsideCount: findings.reduce((most, finding) => Math.max(most, finding.ranInsideCount ?? 0), ranInside.length),
    failedInside: distinctOwners(findings.flatMap((finding) => finding.failedInside ?? [])),
  };
}

/** Worst first. */
export function causesOf(findings: Finding[]): Cause[] {
  return [...groupBy(findings, ({ cause }) => cause).values()]
    .map(causeOf)
    .sort((a, b) => severity(b.example) - severity(a.example) || b.findings.length - a.findings.length);
}

/** The causes of what the baseline does not cover. */
export function newCausesOf(findings: Finding[]): Cause[] {
  return causesOf(findings.filter(({ level }) => level !== 'known'));
}
