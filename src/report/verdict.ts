/** A run's outcome in one sentence, for the summary, the page and GitHub. */
import { type Finding, ownerKey } from '../core/findings/finding.ts';
import { defaultSettings } from '../core/settings.ts';
import { plural } from '../core/text.ts';
import type { Cause } from './causes.ts';
import type { Report } from './json.ts';

/** Why a run with no findings does not show that nothing was left behind. */
export function doubtAbout(report: Report): string | undefined {
  const { interrupted, faults, omitted, tests, exitCode, checksOff, notices, ignoreRules } = report;
  const { levels } = defaultSettings(report.root);
  if (interrupted || faults.length > 0 || tests === 0) return 'the run was not complete';
  if (omitted > 0) return 'some findings were not stored';
  // A process that crashed was never judged, and a test that failed may have stopped short of its leak.
  if (exitCode !== 0) return 'the test command failed';
  if (notices.length > 0) return 'not everything was watched';
  if (checksOff.some((kind) => levels[kind] !== 'off')) return 'some checks are off';
  return ignoreRules.some(({ used }) => used) ? 'the config ignores some findings' : undefined;
}

/** A finding fails its file if it is a suite's or the file's, or came after its test had been reported. */
function withoutWarn({ findings, testRuns }: Report): string {
  const titles = new Set(testRuns.map(ownerKey));
  const failing = findings.filter(({ wouldFail, level }) => wouldFail && level === 'warn');
  const isTests = ({ late, owner }: Finding): boolean => !late && titles.has(ownerKey(owner));
  const tests = new Set(failing.filter(isTests).map(({ owner }) => ownerKey(owner))).size;
  const files = new Set(failing.filter((finding) => !isTests(finding)).map(({ owner }) => owner.file)).size;
  const parts = [tests > 0 && plural(tests, 'test'), files > 0 && plural(files, 'file')].filter(Boolean);
  return parts.length > 0 ? ` Without --warn, ${parts.join(' and ')} would fail.` : '';
}

/** `causes` are those that the baseline does not cover. */
export function verdict(report: Report, causes: Cause[]): string {
  const count = (level: string): number => report.findings.filter((finding) => finding.level === level).length;
  const tests = plural(report.tests, 'test');
  const known = count('known') > 0 ? ` ${plural(count('known'), 'known finding')} in the baseline.` : '';
  if (causes.length === 0) {
    const doubt = doubtAbout(report);
    if (doubt) return `nothing ${known ? 'new' : 'to report'} in ${tests}, but ${doubt}.${known}`;
    return `nothing ${known ? 'new' : 'left behind'} in ${tests}.${known}`;
  }
  const levels = [
    count('error') > 0 && plural(count('error'), 'error'),
    count('warn') > 0 && plural(count('warn'), 'warning'),
  ];
  return `${levels.filter(Boolean).join(' and ')} from ${plural(causes.length, 'cause')}, in a run of ${tests}.${known}${withoutWarn(report)}`;
}
