/** What `shake` ends with. */
import picocolors from 'picocolors';
import { type Finding, ownerKey, ownerLabel } from '../../core/findings/finding.ts';
import { clip, numeral, plural } from '../../core/text.ts';
import { causeInFull, type Layout } from '../../report/cause-text.ts';
import { causesOf } from '../../report/causes.ts';
import { oneLine, wrap } from '../../report/terminal.ts';
import type { Purpose, Request } from './scheduler.ts';

const MAX_IN_FULL = 25;
const MAX_NAMED = 5;

const UNDONE: Record<Exclude<Purpose, 'extra'>, (tests: string) => string> = {
  lead: (tests) => `confirm ${tests} that failed once`,
  first: (tests) => `disturb ${tests} at all`,
  reverse: (tests) => `reverse the order of ${tests}`,
  calendar: (tests) => `try every date and zone on ${tests}`,
  more: (tests) => `try every disturbance on ${tests}`,
  alone: (tests) => `run ${tests} alone`,
};

/** What there was no time for, as a sentence. */
export function undoneNotices(waiting: Request[], isInterrupted: boolean): string[] {
  const parts = Object.entries(UNDONE).flatMap(([purpose, wording]) => {
    const tests = new Map(waiting.filter((each) => each.purpose === purpose).map(({ test }) => [ownerKey(test), test]));
    const names = purpose === 'lead' ? [...tests.values()].slice(0, MAX_NAMED).map(ownerLabel) : [];
    return tests.size > 0
      ? wording(plural(tests.size, 'test')) + (names.length > 0 ? ` (${names.join('; ')})` : '')
      : [];
  });
  const why = isInterrupted ? 'It was interrupted before it could' : 'The budget left no time to';
  return parts.length > 0 ? [`${why} ${parts.join(', or ')}.`] : [];
}

export interface Tally {
  tests: number;
  runs: number;
  seconds: number;
  notices: string[];
}

export function resultText(findings: Finding[], { tests, runs, seconds, notices }: Tally, layout: Layout): string {
  const { bold, red, green } = picocolors.createColors(layout.color);
  const blocks = findings.flatMap((finding, index) => {
    if (index >= MAX_IN_FULL) return clip(oneLine(`✖  flaky  ${ownerLabel(finding.owner)}`), layout.width);
    // The command is for pasting, so it is neither wrapped nor clipped.
    const replay = ['   To see it fail:', `     ${finding.replay}`, ''];
    return causesOf([finding]).flatMap((cause) => [...causeInFull(cause, layout), ...replay]);
  });
  const outcome =
    findings.length > 0
      ? `${numeral(findings.length)} of ${plural(tests, 'test')} can fail`
      : `none of ${plural(tests, 'test')} failed`;
  const verdict = `loose-ends shake: ${tests > 0 ? outcome : 'no test to shake'}, in ${plural(runs, 'run')} and ${numeral(seconds)} s.`;
  const notes = notices.flatMap((notice) => wrap(`note: ${oneLine(notice)}`, layout.width));
  return `${['', ...blocks, ...notes, bold((findings.length > 0 ? red : green)(verdict))].join('\n')}\n`;
}
