/** The summary that the command prints. However much was found, it fits in two screens. */
import picocolors from 'picocolors';
import { UPGRADE_NOTE } from '../core/baseline.ts';
import { clip, plural } from '../core/text.ts';
import { describeEntry, entryCount } from './baseline.ts';
import { causeInBrief, causeInFull, type Layout } from './cause-text.ts';
import { type Cause, newCausesOf } from './causes.ts';
import type { Report } from './json.ts';
import { oneLine, wrap } from './terminal.ts';

const LINES_IN_FULL = 64;
const CAUSES_IN_BRIEF = 24;
const MAX_LISTED = 10;

function causeLines(causes: Cause[], layout: Layout): string[] {
  const lines: string[] = [];
  let shown = 0;
  for (const cause of causes) {
    const block = causeInFull(cause, layout);
    if (shown > 0 && lines.length + block.length > LINES_IN_FULL && !layout.fullStack) break;
    lines.push(...block, '');
    if (++shown === CAUSES_IN_BRIEF) break;
  }
  const brief = causes.slice(shown, shown + CAUSES_IN_BRIEF);
  const hidden = causes.length - shown - brief.length;
  lines.push(...brief.map((cause) => causeInBrief(cause, layout)));
  if (hidden > 0) lines.push(...wrap(`… and ${plural(hidden, 'more cause')}. --json FILE has them all.`, layout.width));
  return brief.length > 0 ? [...lines, ''] : lines;
}

function listed(heading: string, items: string[], { width }: Layout): string[] {
  if (items.length === 0) return [];
  const more = items.length > MAX_LISTED ? [`… and ${items.length - MAX_LISTED} more`] : [];
  const lines = [...items.slice(0, MAX_LISTED), ...more].map((item) => `   ${clip(oneLine(item), width - 3)}`);
  return [...wrap(heading, width), ...lines, ''];
}

function upkeepLines({ fixed, ignoreRules, partial, interrupted, faults }: Report, layout: Layout): string[] {
  const unused =
    partial || interrupted || faults.length > 0 ? [] : ignoreRules.filter(({ used }) => !used).map(({ rule }) => rule);
  return [
    ...listed(
      `Fixed since the baseline was recorded: ${entryCount(fixed.length)}. --prune-baseline removes ${fixed.length === 1 ? 'it' : 'them'}.`,
      fixed.map(describeEntry),
      layout,
    ),
    ...listed(`${plural(unused.length, 'ignore rule')} matched nothing:`, unused, layout),
  ];
}

export function verdict({ findings, tests }: Report, causes: Cause[]): string {
  const count = (level: string): number => findings.filter((finding) => finding.level === level).length;
  const known = count('known') > 0 ? ` ${plural(count('known'), 'known finding')} in the baseline.` : '';
  if (causes.length === 0) return `nothing ${known ? 'new' : 'left behind'} in ${plural(tests, 'test')}.${known}`;
  const levels = [
    count('error') > 0 && plural(count('error'), 'error'),
    count('warn') > 0 && plural(count('warn'), 'warning'),
  ];
  return `${levels.filter(Boolean).join(' and ')} from ${plural(causes.length, 'cause')}, in a run of ${plural(tests, 'test')}.${known}`;
}

export function summaryOf(report: Report, layout: Layout): string {
  const { bold, red, yellow, green } = picocolors.createColors(layout.color);
  const causes = newCausesOf(report.findings);
  const worst = causes[0]?.example.level;
  const paint = worst === undefined ? green : worst === 'error' ? red : yellow;
  const notes = [
    ...report.notices,
    ...(report.findings.some(({ sinceUpgrade, level }) => sinceUpgrade && level === 'warn') ? [UPGRADE_NOTE] : []),
    ...(report.omitted > 0 ? [`${plural(report.omitted, 'more finding')} past the limits: counted, not stored.`] : []),
  ];
  const lines = [
    '',
    ...causeLines(causes, layout),
    ...upkeepLines(report, layout),
    ...notes.flatMap((note) => wrap(`note: ${oneLine(note)}`, layout.width)),
    ...wrap(`loose-ends: ${verdict(report, causes)}`, layout.width).map((line) => bold(paint(line))),
  ];
  return `${lines.join('\n')}\n`;
}
