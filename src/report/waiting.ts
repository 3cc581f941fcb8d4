/** The words for the one entry that a run's `delay` warnings share. */
import { type Finding, ownerKey } from '../core/findings/finding.ts';
import { numeral, plural } from '../core/text.ts';

/** A report of version 1 has the time only in its message. */
export function waitOf({ kind, message }: Finding): number {
  return kind === 'delay' ? Number(/waited (\d+) ms/.exec(message)?.[1] ?? 0) : 0;
}

export const totalWait = (findings: Finding[]): number => findings.reduce((sum, finding) => sum + waitOf(finding), 0);

export function duration(ms: number): string {
  return ms < 1000 ? `${ms} ms` : ms < 100_000 ? `${(ms / 1000).toFixed(1)} s` : `${numeral(Math.round(ms / 1000))} s`;
}

export function waitingHeadline(findings: Finding[]): string {
  const tests = new Set(findings.map(({ owner }) => ownerKey(owner))).size;
  return `${plural(tests, 'test')} waited ${duration(totalWait(findings))} in all on real timers`;
}
