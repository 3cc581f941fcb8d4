/** One cause, as lines of the terminal summary. */
import picocolors from 'picocolors';
import { type Finding, isState, kindLabel, ownerLabel, type OwnerName } from '../core/findings/finding.ts';
import { HINTS } from '../core/findings/hints.ts';
import { clip, numeral, plural, visibleLines } from '../core/text.ts';
import { classifyFile, packageOf } from '../stack/classify.ts';
import { codeFrame } from '../stack/code-frame.ts';
import { formatFrame, formatLocation } from '../stack/frame.ts';
import { resolvePath } from '../stack/paths.ts';
import { readSource } from '../stack/sources.ts';
import type { Cause } from './causes.ts';
import { groupBy } from './group-by.ts';
import { ignoreRuleFor } from './ignore-rule.ts';
import { type StackRow, stackRows, withinPackage } from './stack-rows.ts';
import { clipStart, linked, oneLine, type Terminal, wrap } from './terminal.ts';
import { duration, totalWait, waitOf } from './waiting.ts';

const INDENT = '   ';
const MAX_MESSAGE_LINES = 4;
const MAX_ROWS = 6;
const MAX_TESTS = 2;
const MAX_SLOWEST = 3;
const MAX_LINES = 6;

export interface Layout extends Terminal {
  root: string;
  fullStack: boolean;
  hasBaseline?: boolean;
  /** How many causes `fix` can try, in words. */
  offer?: string;
  /** The folder with a page for each kind. */
  pages?: string;
  /** In watch mode, the findings of the round before. */
  earlier?: Finding[];
}

function tag({ example }: Cause, { color }: Layout): { plain: string; styled: string } {
  const { bold, red, yellow } = picocolors.createColors(color);
  const isError = example.level === 'error';
  const plain = `${isError ? '✖' : '▲'}  ${kindLabel(example)}`;
  return { plain, styled: bold((isError || example.wouldFail ? red : yellow)(plain)) };
}

/** The way from what made it to the test's own line. What called the test says nothing. */
function tellingRows(finding: Finding): string[] {
  const { at } = finding;
  const all = stackRows(finding);
  const [first, last] = [all.findIndex(({ own }) => own), all.findLastIndex(({ own }) => own)];
  const isSaid = ({ own }: StackRow): boolean => own?.file === at?.file && own?.line === at?.line && !own?.scheduled;
  let rows = first === -1 ? all.slice(0, 2) : all.slice(0, last + 1);
  // The excerpt's own line stands above it, and is repeated only to show its place among others.
  if (first !== -1 && isSaid(all[first] as StackRow) && (first === 0 || first === last))
    rows = rows.toSpliced(first, 1);
  if (rows.length > MAX_ROWS) rows = rows.filter(({ own }, index) => own || index === 0);
  const texts = rows.map(({ text }) => text);
  if (texts.length <= MAX_ROWS) return texts;
  return [...texts.slice(0, MAX_ROWS - 3), `… ${texts.length - MAX_ROWS + 1} more calls`, ...texts.slice(-2)];
}

function stackLines(finding: Finding, width: number, fullStack: boolean): string[] {
  const texts = fullStack
    ? finding.stack.map((frame) => `${frame.scheduled ? 'scheduled from' : 'at'} ${formatFrame(frame)}`)
    : tellingRows(finding);
  return texts.map((text) => fitted(text, width));
}

/** Keeps the first word and the end, which is the telling part of a path. */
function fitted(text: string, width: number): string {
  const [word = ''] = /^(?:scheduled from |at (?:\S+(?: \(\d+ frames\))?: )?)?/.exec(text) ?? [];
  return clip(oneLine(word) + clipStart(oneLine(text.slice(word.length)), width - word.length), width);
}

/** The line to change: its place, and then its code. */
function excerptLines({ at }: Finding, layout: Layout, width: number): string[] {
  if (!at || classifyFile(at.file) !== 'user') return [];
  const source = at.line ? readSource(resolvePath(layout.root, at.file)) : undefined;
  const options = { color: layout.color, width, context: 1 };
  const code = source && at.line ? codeFrame(source, { line: at.line, column: at.column }, options) : '';
  return [
    linked(fitted(`at ${formatLocation(at)}`, width), resolvePath(layout.root, at.file), layout),
    ...(code ? code.split('\n') : []),
  ];
}

/** The first few tests by their own titles, with the file where it is not the one that the reader has just seen. */
function testList(tests: OwnerName[], count: number, beside?: OwnerName): string {
  const label = ({ file, titles }: OwnerName): string => {
    const title = titles.at(-1);
    if (title === undefined) return file;
    return `"${clip(title, 60)}"${file === beside?.file ? '' : ` in ${file}`}`;
  };
  const more = count - Math.min(tests.length, MAX_TESTS);
  return tests.slice(0, MAX_TESTS).map(label).join(', ') + (more > 0 ? `, and ${numeral(more)} more` : '');
}

/** The slowest tests, and the line that slows most of all. */
function waitingFacts(slowest: Finding[]): string[] {
  const lineOf = ({ at }: Finding): string => (at ? withinPackage(formatLocation({ ...at, column: undefined })) : '');
  const [worst] = [...groupBy(slowest.filter(lineOf), lineOf)].sort(([, a], [, b]) => totalWait(b) - totalWait(a));
  return [
    ...slowest.slice(0, MAX_SLOWEST).map((each) => `${duration(waitOf(each))}: ${testList([each.owner], 1)}`),
    ...(worst ? [`The costliest line is ${worst[0]}, where ${plural(worst[1].length, 'test')} waited longest.`] : []),
  ];
}

export function groupsFact({ groups }: Finding): string | undefined {
  if (!groups?.length) return undefined;
  return `Logged in the console group ${groups.map((label) => `"${clip(label, 60)}"`).join(' › ')}.`;
}

/** State that one setting or declaration would clean up may be written at many lines. */
function linesFact({ example, findings }: Cause): string | undefined {
  const lineOf = ({ at }: Finding): string => (at ? formatLocation({ ...at, column: undefined }) : '');
  const lines = [...new Set(findings.map(lineOf))].filter((line) => line && line !== lineOf(example));
  if (!isState(example) || lines.length === 0) return undefined;
  return `Also at ${lines.slice(0, MAX_LINES).join(', ')}${lines.length > MAX_LINES ? `, and ${lines.length - MAX_LINES} more` : ''}.`;
}

export function facts(cause: Cause): string[] {
  const { example, owners, ranInside, ranInsideCount, failedInside, findings, slowest } = cause;
  if (slowest) return waitingFacts(slowest);
  const { owner, site } = example;
  const others = owners.slice(1);
  const library = site && packageOf(site.file);
  const isMissingAwait = example.kind === 'promise' && example.fixable;
  const isUnplaced = site !== undefined && site.line === undefined && example.stack[0]?.line === undefined;
  return [
    groupsFact(example),
    library && !isMissingAwait && `Made in ${library}, at ${withinPackage(formatLocation(site))}.`,
    !library && isUnplaced && `No source map leads to the line in ${site.file}, which is not the code that ran.`,
    example.includes && `With it: ${example.includes.join('; ')}.`,
    linesFact(cause),
    others.length > 0 && `Also from ${testList(others, others.length, owner)}.`,
    ranInside.length > 0 && `Ran inside ${testList(ranInside, ranInsideCount, owner)}.`,
    failedInside.length > 0 && `It may be why ${testList(failedInside, failedInside.length, owner)} failed.`,
    findings.some(({ heldProcess }) => heldProcess) &&
      'Still there when the file ended, so it would have held the process.',
    example.ownerGuessed && 'This runtime has no async context: the test named is the one that was running.',
  ].filter((fact) => typeof fact === 'string');
}

function counted({ findings, owners, slowest }: Cause): string {
  if (slowest) return '';
  const times = findings.reduce((sum, { count }) => sum + count, 0);
  if (owners.length === 1) return times > 1 ? `${numeral(times)} times` : '';
  return plural(owners.length, owners.every(({ titles }) => titles.length === 0) ? 'file' : 'test');
}

function tally(cause: Cause): string {
  return [counted(cause), cause.example.wouldFail && 'would fail'].filter(Boolean).join(', ');
}

export function causeInFull(cause: Cause, layout: Layout): string[] {
  const { example } = cause;
  const { bold, dim, cyan, green } = picocolors.createColors(layout.color);
  const width = layout.width - INDENT.length;
  const { plain, styled } = tag(cause, layout);
  const count = tally(cause);

  const headline = `${oneLine(cause.headline).slice(0, 1000)}${count && `  (${count})`}`;
  const [title = '', ...overflow] = wrap(`${plain.slice(INDENT.length)}  ${headline}`, width, 3);
  const rest = visibleLines(example.message)
    .slice(1)
    .filter((line) => !/^\s+at /.test(line));
  const evidence = (): string[] => [
    ...rest.slice(0, MAX_MESSAGE_LINES).map((line) => clip(oneLine(line), width)),
    ...wrap(`in ${oneLine(ownerLabel(example.owner))}`, width, 3).map((line) => cyan(line)),
    ...excerptLines(example, layout, width),
    ...stackLines(example, width, layout.fullStack).map((line) => dim(line)),
  ];

  const rule = cause.slowest ? undefined : ignoreRuleFor(example, cause.findings);
  const body = [
    ...overflow.map((line) => bold(line)),
    ...(cause.slowest ? [] : evidence()),
    ...facts(cause).flatMap((fact) => wrap(oneLine(fact), width, 4)),
    ...wrap(`→ ${oneLine(example.hint ?? HINTS[example.kind])}`, width, 6).map((line) => green(line)),
    // It is for pasting, so it is neither wrapped nor clipped.
    ...(rule ? [...wrap('If it is not yours to fix, add to `ignore` in the config:', width), `  ${rule},`] : []),
  ];
  return [styled + bold(title.slice(plain.length - INDENT.length)), ...body.map((line) => INDENT + line)];
}

export function causeInBrief(cause: Cause, layout: Layout): string {
  const { dim } = picocolors.createColors(layout.color);
  const { plain, styled } = tag(cause, layout);
  const { at, owner } = cause.example;
  const room = layout.width - plain.length - 4;
  const where = [at ? withinPackage(formatLocation({ ...at, column: undefined })) : owner.file, tally(cause)]
    .filter(Boolean)
    .join(', ');
  const place = clipStart(oneLine(where), Math.floor(room * 0.55));
  return `${styled}  ${clip(oneLine(cause.headline), Math.max(room - place.length, 2))}  ${linked(dim(place), resolvePath(layout.root, at?.file ?? owner.file), layout)}`;
}
