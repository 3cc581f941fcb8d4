import { formatFrame, formatLocation } from '../../stack/frame.ts';
import { isUrl, resolvePath } from '../../stack/paths.ts';
import { HostError } from '../intercept/built-ins.ts';
import { fieldOfError, peek } from '../intercept/peek.ts';
import type { Origin } from '../lifecycle/origin.ts';
import { perSession, session } from '../lifecycle/session.ts';
import { clip, headlineOf, plural, printable } from '../text.ts';
import { type Finding, isState, kindLabel, ownerLabel } from './finding.ts';
import { HINTS } from './hints.ts';

const MAX_LISTED = 10;
const MAX_BRIEF = 2;
const MAX_MESSAGE_LINES = 12;

/** Causes that this process has already explained in the runner's output. */
const explained = perSession(() => new Set<string>());

/** The frame that a brief failure leaves out. */
const places = new WeakMap<Error, string>();

function headline(finding: Finding, namesOwner: boolean): string {
  const { message, at, count, owner } = finding;
  const details = [at && formatLocation(at), count > 1 && `${count} times`, namesOwner && `from ${ownerLabel(owner)}`];
  const place = details.filter(Boolean).join(', ');
  return `[${kindLabel(finding)}] ${clip(headlineOf(message), 300)}${place && ` (${place})`}`;
}

function explanation({ message, kind, hint = HINTS[kind] }: Finding): string[] {
  const rest = message.trim().split('\n', MAX_MESSAGE_LINES).slice(1);
  // The bar keeps a runner from taking "at ..." lines of the message for frames of the failure.
  return [...rest.map((line) => `  | ${clip(line, 300)}`), `  ${hint}`];
}

function absolute(file: string): string {
  return isUrl(file) ? file : resolvePath(session.settings.root, file);
}

/** Findings as lines of text. A cause is explained once, and each repeat takes one line. */
export function listFindings(findings: Finding[], namesOwners: boolean): { lines: string[]; firstNew?: Finding } {
  const lines: string[] = [];
  let firstNew: Finding | undefined;
  for (const finding of findings.slice(0, MAX_LISTED)) {
    lines.push(headline(finding, namesOwners));
    if (explained().has(finding.cause)) continue;
    explained().add(finding.cause);
    firstNew ??= finding;
    lines.push(...explanation(finding));
  }
  if (findings.length > MAX_LISTED) lines.push(`and ${plural(findings.length - MAX_LISTED, 'more finding')}`);
  return { lines: lines.map(printable), firstNew };
}

function looseEnd(lines: string[], frames: string[]): Error {
  const error = new HostError(lines.join('\n'));
  Object.defineProperty(error, 'name', { value: 'LooseEnd', writable: true, configurable: true });
  error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
  return error;
}

export function isLooseEnd(error: unknown): boolean {
  return peek(error, 'name') === 'LooseEnd';
}

/** The command's summary has the code and the advice, so the runner gets a line for each finding and no stack. */
function briefFailure(findings: Finding[], namesOwners: boolean): Error {
  const lines = findings.slice(0, MAX_BRIEF).map((finding) => printable(headline(finding, namesOwners)));
  const more = findings.length - lines.length;
  const failure = looseEnd(
    more > 0 ? [...lines.slice(0, -1), `${lines.at(-1)}, and ${plural(more, 'more finding')}`] : lines,
    [],
  );
  const [first] = findings;
  const place = first && (first.at?.line ? first.at : { file: first.owner.file, line: 1, column: 1 });
  if (place) places.set(failure, printable(`    at ${formatFrame({ ...place, file: absolute(place.file) })}`));
  return failure;
}

/** A failure's stack with at least one frame, for the `at` of TAP. AVA's TAP reporter throws without one. */
export function placedStackOf(failure: Error): string {
  return [failure.stack, places.get(failure)].filter(Boolean).join('\n');
}

/** The error that a runner shows for these findings. With no command, its stack is a finding's, and so is the code frame. */
export function failureFor(findings: Finding[], namesOwners: boolean): Error {
  if (!session.isStandalone) return briefFailure(findings, namesOwners);
  const { lines, firstNew } = listFindings(findings, namesOwners);
  const stack = firstNew?.stack.filter((frame) => frame.line !== undefined) ?? [];
  const blamed = stack.findIndex(({ file, line }) => file === firstNew?.at?.file && line === firstNew.at.line);
  const frames = stack
    .slice(Math.max(blamed, 0))
    .map((frame) => printable(`    at ${formatFrame({ ...frame, file: absolute(frame.file) })}`));
  return looseEnd(lines, frames);
}

function listUnder(heading: string, findings: Finding[], limit: number): string[] {
  const lines = findings.slice(0, limit).map((finding) => `  ${headline(finding, true)}`);
  if (findings.length > limit) lines.push(`  and ${findings.length - limit} more`);
  return lines.length > 0 ? [heading, ...lines] : [];
}

/** For a test that failed by itself after it met these leftovers of other tests. */
export function intrusionNote(findings: Finding[]): string {
  const work = findings.filter((finding) => !isState(finding));
  const lines = [
    ...listUnder('This test met state that an earlier one left behind:', findings.filter(isState), MAX_LISTED),
    ...listUnder('While this test ran, so did work that an earlier one left behind:', work, 3),
  ];
  return printable(lines.join('\n'));
}

export function noteAsError(note: string): Error {
  return looseEnd([note], []);
}

export function withoutOwnFrames(stack: string): string {
  const isOurs = (line = ''): boolean => /^\s+at /.test(line) && session.platform.isOwnFile(line);
  const lines = stack.split('\n');
  return lines
    .filter((line, index) => !isOurs(line) && !(line.includes('at AsyncLocalStorage.run ') && isOurs(lines[index + 1])))
    .join('\n');
}

/** Takes our wrappers' frames out of the stack of a test's own failure. */
export function hideOwnFrames(error: unknown): void {
  const stack = fieldOfError(error, 'stack');
  const shown = typeof stack === 'string' ? withoutOwnFrames(stack) : stack;
  if (shown !== stack) Reflect.set(error as object, 'stack', shown);
}

/** For runners that hold one error per test: shows `addition` under the failure that the test already has. */
export function appendToStack(error: unknown, addition: Error): boolean {
  const stack = fieldOfError(error, 'stack');
  return typeof stack === 'string' && Reflect.set(error as object, 'stack', `${stack}\n\n${addition.stack}`);
}

/** An error for the user whose stack is that of their own earlier call. */
export function errorAt(message: string, origin: Origin): Error {
  return looseEnd(
    [printable(message)],
    origin.frames.map((frame) => `    at ${formatFrame(frame)}`),
  );
}
