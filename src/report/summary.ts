/** The summary that the command prints. However much was found, its length is bounded. */
import picocolors from 'picocolors';
import { kindLabel, ownerLabel } from '../core/findings/finding.ts';
import { UPGRADE_NOTE } from '../core/findings/upgrades.ts';
import { clip, numeral, plural } from '../core/text.ts';
import { describeEntry, entryCount } from './baseline.ts';
import { causeInBrief, causeInFull, type Layout } from './cause-text.ts';
import { type Cause, hasDoneHarm, isSerious, newCausesOf } from './causes.ts';
import { changesOf } from './changes.ts';
import { groupBy } from './group-by.ts';
import type { Report } from './json.ts';
import { nextStep, pageLines } from './next-step.ts';
import { oneLine, wrap } from './terminal.ts';
import { doubtAbout, verdict } from './verdict.ts';

const LINES_IN_FULL = 64;
const CAUSES_IN_BRIEF = 24;
/** Warnings have this much room however many errors there are. */
const HARMFUL_IN_FULL = 20;
const WARNINGS_IN_BRIEF = 6;
const MAX_LISTED = 10;

const isError = ({ example }: Cause): boolean => isSerious(example);

/** What a failed test left gets one line, unless it did harm or is a body that goes on. */
const isAside = (cause: Cause): boolean =>
  !isError(cause) &&
  !!cause.example.afterFailure &&
  cause.failedInside.length === 0 &&
  cause.example.kind !== 'promise';

/** The worst causes for as long as there is room, and the warnings that must not be missed. */
function chooseFull(causes: Cause[], layout: Layout): Map<Cause, string[]> {
  const full = new Map<Cause, string[]>();
  let used = 0;
  for (const cause of causes.filter((each) => !isAside(each)).slice(0, CAUSES_IN_BRIEF)) {
    const block = causeInFull(cause, layout);
    if (used > 0 && used + block.length > LINES_IN_FULL && !layout.fullStack) break;
    full.set(cause, block);
    used += block.length + 1;
  }
  const harmful = causes
    .filter((cause) => !isError(cause) && !isAside(cause) && hasDoneHarm(cause))
    .slice(0, HARMFUL_IN_FULL);
  for (const cause of [...harmful, ...causes.filter(({ slowest }) => slowest)])
    if (!full.has(cause)) full.set(cause, causeInFull(cause, layout));
  return full;
}

function hiddenLines(hidden: Cause[], { width }: Layout): string[] {
  if (hidden.length === 0) return [];
  const kinds = [...groupBy(hidden, ({ example }) => example.kind)]
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([kind, causes]) => `${numeral(causes.length)} ${kind}`);
  return wrap(`… and ${plural(hidden.length, 'more cause')}: ${kinds.join(', ')}. --html FILE has them all.`, width);
}

function causeLines(causes: Cause[], layout: Layout): string[] {
  const full = chooseFull(causes, layout);
  const rest = causes.filter((cause) => !full.has(cause));
  const warnings = rest.filter((cause) => !isError(cause));
  const brief = new Set([...rest.slice(0, CAUSES_IN_BRIEF), ...warnings.slice(0, WARNINGS_IN_BRIEF)]);
  const ofLevel = (some: Cause[]): string[] => {
    const lines = some.filter((cause) => brief.has(cause)).map((cause) => causeInBrief(cause, layout));
    const hidden = some.filter((cause) => !full.has(cause) && !brief.has(cause));
    const blocks = some.flatMap((cause) => (full.has(cause) ? [[...(full.get(cause) ?? []), '']] : []));
    const list = [...lines, ...hiddenLines(hidden, layout), ...(lines.length > 0 ? [''] : [])];
    // The worst stands where the reader begins.
    return (layout.hasPrompt ? [list, ...blocks.toReversed()] : [...blocks, list]).flat();
  };
  const groupOf = (cause: Cause): number => (isError(cause) ? 0 : cause.example.afterFailure ? 2 : 1);
  return (layout.hasPrompt ? [2, 1, 0] : [0, 1, 2]).flatMap((group) =>
    ofLevel(causes.filter((cause) => groupOf(cause) === group)),
  );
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

function unfinishedLines({ unfinished = [] }: Report, { width }: Layout): string[] {
  const lines = unfinished
    .slice(0, MAX_LISTED)
    .flatMap((test) => [
      ...wrap(oneLine(ownerLabel(test)), width - 3),
      ...test.waiting.map((what) => clip(oneLine(`  waiting ${what}`), width - 3)),
    ]);
  if (unfinished.length > MAX_LISTED) lines.push(`… and ${unfinished.length - MAX_LISTED} more`);
  return lines.length > 0 ? ['Still running when the run ended:', ...lines.map((line) => `   ${line}`), ''] : [];
}

/** In watch mode: what has gone, and how much stands as it did. */
function roundLines(fixed: Cause[], unchanged: number, layout: Layout): string[] {
  const labels = fixed.map(
    ({ example, headline }) => `${kindLabel(example)}  ${headline}, in ${ownerLabel(example.owner)}`,
  );
  return [
    ...listed(`Fixed since the last round: ${plural(fixed.length, 'cause')}.`, labels, layout),
    ...(unchanged > 0 ? wrap(`As before, and not shown again: ${plural(unchanged, 'cause')}.`, layout.width) : []),
  ];
}

export function summaryOf(report: Report, layout: Layout): string {
  const { bold, dim, red, yellow, green } = picocolors.createColors(layout.color);
  const causes = newCausesOf(report.findings);
  const worst = causes[0]?.example.level;
  const paint = worst === 'error' ? red : worst === undefined && !doubtAbout(report) ? green : yellow;
  const notes = [
    ...report.notices,
    ...(report.findings.some(({ sinceUpgrade, level }) => sinceUpgrade && level === 'warn') ? [UPGRADE_NOTE] : []),
    ...(report.omitted > 0 ? [`${plural(report.omitted, 'more finding')} past the limits: counted, not stored.`] : []),
  ];
  const { width, earlier } = layout;
  const { added, fixed } = earlier ? changesOf(earlier, report.findings) : { added: causes, fixed: [] };
  const heading =
    earlier && added.length > 0 ? [bold(`New since the last round: ${plural(added.length, 'cause')}.`), ''] : [];
  const packages =
    report.packages && `Watched ${plural(report.packages.length, 'package')}: ${report.packages.join(', ')}.`;
  const upkeep = [...upkeepLines(report, layout), ...unfinishedLines(report, layout)];
  const found = [...heading, ...causeLines(added, layout)];
  const next = earlier ? undefined : nextStep(causes, layout);
  const lines = [
    '',
    ...(layout.hasPrompt ? [...upkeep, ...found] : [...found, ...upkeep]),
    ...roundLines(fixed, causes.length - added.length, layout),
    ...(packages ? wrap(oneLine(packages), width) : []),
    ...notes.flatMap((note) => wrap(`note: ${oneLine(note)}`, width)),
    ...pageLines(added, layout).map((line) => dim(line)),
    ...wrap(`loose-ends: ${verdict(report, causes)}`, width).map((line) => bold(paint(line))),
    ...(next ? wrap(`Next: ${next}`, width) : []),
  ];
  return `${lines.join('\n')}\n`;
}
