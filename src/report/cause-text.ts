/** One cause, as lines of the terminal summary. */
import picocolors from 'picocolors';
import { type Finding, type FindingFrame, kindLabel, ownerLabel, type OwnerName } from '../core/finding.ts';
import { HINTS } from '../core/hints.ts';
import { clip, firstLine, numeral, plural } from '../core/text.ts';
import { classifyFile, packageOf } from '../stack/classify.ts';
import { codeFrame } from '../stack/code-frame.ts';
import { formatFrame, formatLocation } from '../stack/frame.ts';
import { resolvePath } from '../stack/paths.ts';
import { readSource } from '../stack/sources.ts';
import type { Cause } from './causes.ts';
import { ignoreRuleFor } from './ignore-rule.ts';
import { clipStart, oneLine, type Terminal, wrap } from './terminal.ts';

const INDENT = '   ';
const MAX_MESSAGE_LINES = 4;
const MAX_FRAMES = 5;
const MAX_TESTS = 2;

export interface Layout extends Terminal {
  root: string;
  fullStack: boolean;
}

function tag({ example }: Cause, { color }: Layout): { plain: string; styled: string } {
  const { bold, red, yellow } = picocolors.createColors(color);
  const isError = example.level === 'error';
  const plain = `${isError ? '✖' : '▲'}  ${kindLabel(example)}`;
  return { plain, styled: bold((isError ? red : yellow)(plain)) };
}

/** The first frames of user code, and those nearest the test's own line. */
function tellingFrames({ stack }: Finding): FindingFrame[] {
  const own = stack
    .filter(({ file }) => classifyFile(file) === 'user')
    .filter(({ file, line }, index, frames) => file !== frames[index - 1]?.file || line !== frames[index - 1]?.line);
  if (own.length === 0) return stack.slice(0, 2);
  return own.length <= MAX_FRAMES ? own : [...own.slice(0, MAX_FRAMES - 2), ...own.slice(-2)];
}

function stackLines(finding: Finding, width: number, fullStack: boolean): string[] {
  return (fullStack ? finding.stack : tellingFrames(finding)).map((frame) => {
    const word = frame.scheduled ? 'scheduled from ' : 'at ';
    // Names are left to --full-stack: some runners' source maps give a frame the name of what it calls.
    const text = oneLine(fullStack ? formatFrame(frame) : formatLocation(frame));
    return word + clipStart(text, width - word.length);
  });
}

/** The first few tests by their own titles, with the file where it is not the one that the reader has just seen. */
function testList(tests: OwnerName[], count: number, beside: OwnerName): string {
  const label = ({ file, titles }: OwnerName): string => {
    const title = titles.at(-1);
    if (title === undefined) return file;
    return `"${clip(title, 60)}"${file === beside.file ? '' : ` in ${file}`}`;
  };
  const more = count - Math.min(tests.length, MAX_TESTS);
  return tests.slice(0, MAX_TESTS).map(label).join(', ') + (more > 0 ? `, and ${numeral(more)} more` : '');
}

export function facts({ example, owners, ranInside, ranInsideCount, failedInside, findings }: Cause): string[] {
  const { owner, site } = example;
  const others = owners.slice(1);
  const library = site && packageOf(site.file);
  return [
    library && `Made in ${library}, at ${formatLocation(site).replace(/^.*node_modules\//, '')}.`,
    others.length > 0 && `Also from ${testList(others, others.length, owner)}.`,
    ranInside.length > 0 && `Ran inside ${testList(ranInside, ranInsideCount, owner)}.`,
    failedInside.length > 0 && `It may be why ${testList(failedInside, failedInside.length, owner)} failed.`,
    findings.some(({ heldProcess }) => heldProcess) &&
      'Still there when the file ended, so it would have held the process.',
    example.ownerGuessed && 'This runtime has no async context: the test named is the one that was running.',
  ].filter((fact) => typeof fact === 'string');
}

function tally({ findings, owners }: Cause): string {
  const times = findings.reduce((sum, { count }) => sum + count, 0);
  if (owners.length === 1) return times > 1 ? `${numeral(times)} times` : '';
  return plural(owners.length, owners.every(({ titles }) => titles.length === 0) ? 'file' : 'test');
}

export function causeInFull(cause: Cause, layout: Layout): string[] {
  const { example } = cause;
  const { bold, dim, cyan } = picocolors.createColors(layout.color);
  const width = layout.width - INDENT.length;
  const { plain, styled } = tag(cause, layout);
  const count = tally(cause);

  const headline = `${oneLine(firstLine(example.message)).slice(0, 1000)}${count && `  (${count})`}`;
  const [title = '', ...overflow] = wrap(`${plain.slice(INDENT.length)}  ${headline}`, width, 3);
  const rest = example.message
    .trim()
    .split('\n', 50)
    .slice(1)
    .filter((line) => line.trim() !== '' && !/^\s+at /.test(line));
  const { at } = example;
  const source = at && classifyFile(at.file) === 'user' ? readSource(resolvePath(layout.root, at.file)) : undefined;
  const frame =
    source && at?.line
      ? codeFrame(source, { line: at.line, column: at.column }, { color: layout.color, width, context: 1 })
      : '';

  const rule = ignoreRuleFor(example);
  const body = [
    ...overflow.map((line) => bold(line)),
    ...rest.slice(0, MAX_MESSAGE_LINES).map((line) => clip(oneLine(line), width)),
    ...wrap(`in ${oneLine(ownerLabel(example.owner))}`, width, 3).map((line) => cyan(line)),
    ...(frame ? frame.split('\n') : []),
    ...stackLines(example, width, layout.fullStack).map((line) => dim(line)),
    ...facts(cause).flatMap((fact) => wrap(oneLine(fact), width, 4)),
    ...wrap(`→ ${oneLine(example.hint ?? HINTS[example.kind])}`, width, 6),
    // It is for pasting, so it is neither wrapped nor clipped.
    ...(rule ? [...wrap('If it is not yours to fix, add to `ignore` in the config:', width), `  ${rule},`] : []),
  ];
  return [styled + bold(title.slice(plain.length - INDENT.length)), ...body.map((line) => INDENT + line)];
}

export function causeInBrief(cause: Cause, layout: Layout): string {
  const { dim } = picocolors.createColors(layout.color);
  const { plain, styled } = tag(cause, layout);
  const { at, message, owner } = cause.example;
  const room = layout.width - plain.length - 4;
  const where = [at ? formatLocation({ ...at, column: undefined }) : owner.file, tally(cause)]
    .filter(Boolean)
    .join(', ');
  const place = clipStart(oneLine(where), Math.floor(room * 0.55));
  return `${styled}  ${clip(oneLine(firstLine(message)), Math.max(room - place.length, 2))}  ${dim(place)}`;
}
