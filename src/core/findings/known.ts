/** Decides whether the baseline covers a finding. A test process gets short hashes, and no text but masked messages. */
import { packageOf } from '../../stack/classify.ts';
import { type Finding, kindLabel } from './finding.ts';
import { MASK } from './secrets.ts';
import { firstSteadyMessage, steadyFile, steadyMessage, steadyTitle } from './steady.ts';

/** A timeout shorter than this may be pending in one run and have fired in the next. */
export const BRIEF_MS = 1000;
/** A site of shorter timeouts does not cover one of this length. */
const LONG_MS = 5000;
const ANYWHERE = '*';

/** What stays the same about a finding from run to run, within its test file. */
export interface Signature {
  test: string[];
  /** As in "timer" or "console.warn". */
  kind: string;
  /** The file or package that made it. */
  from?: string;
  message: string;
  /** It covers every test of its file. */
  site?: true;
  /** Whether it shows depends on timing. */
  brief?: true;
  /** How many lines of `from` leave such a timer, if more than one does. */
  lines?: number;
}

/** For each test file, the hashes of its entries' keys, joined by spaces. */
export type KnownIndex = Record<string, string>;

/** One leftover can be reported as either kind. */
const isLeftover = (kind: string): boolean => kind === 'timer' || kind === 'promise';

export function timerIn(message: string): { isInterval: boolean; delay: number } | undefined {
  const [, call, delay] = /(setInterval|setTimeout) of (\d+)/.exec(message) ?? [];
  return call ? { isInterval: call === 'setInterval', delay: Number(delay) } : undefined;
}

/** The messages by which a site may know a timer. */
export function timerSites(message: string): { exact: string; general: string; widest: string } {
  const timer = timerIn(message);
  const call = timer ? (timer.isInterval ? 'setInterval' : 'setTimeout') : 'pending work';
  const widest = call === 'setTimeout' ? 'setTimeout of any length' : call;
  const exact = timer ? `${call} of ${timer.delay} ms` : call;
  return { exact, general: timer && timer.delay >= LONG_MS ? widest : call, widest };
}

function describeLeftover({ message }: Finding): Pick<Signature, 'message' | 'brief'> {
  const timer = timerIn(message);
  if (!timer) return { message: 'pending work', brief: true };
  const isBrief = !timer.isInterval && timer.delay < BRIEF_MS;
  return { message: timer.isInterval ? 'setInterval' : 'setTimeout', brief: isBrief || undefined };
}

/** A finding as an entry of its own test. */
export function signatureOf(finding: Finding, root: string, steady = steadyMessage): Signature {
  const { kind, site, owner } = finding;
  const test = owner.titles.map((title) => steadyTitle(title, root));
  if (kind === 'delay') return { test, kind, message: 'real waiting', brief: true };
  // The line that changed a global is not always seen, and its name says enough.
  const from = site && kind !== 'global' ? (packageOf(site.file) ?? site.file) : undefined;
  const what = isLeftover(kind) ? describeLeftover(finding) : { message: steady(finding.message, root) };
  return { test, kind: kindLabel(finding), from, ...what };
}

/** The finding as it is, and as earlier releases reported it. */
function formsOf(finding: Finding): Finding[] {
  return [finding, ...(finding.formerly ?? []).map((former) => ({ ...finding, site: undefined, ...former }))];
}

/** The entry that is recorded for a finding. */
export function entryFor(finding: Finding, root: string): Signature {
  return finding.race
    ? { test: [], kind: kindLabel(finding), ...finding.race, site: true }
    : signatureOf(finding, root);
}

/** The sites that would cover a finding. A timer that is tied to its test may still be at a site that `init` noted. */
function sitesOver(finding: Finding, root: string): Signature[] {
  const { from } = signatureOf(finding, root);
  const timers = finding.kind === 'timer' ? Object.values(timerSites(finding.message)) : [];
  const sites = timers.map((message): Signature => ({ test: [], kind: 'timer', from, message, site: true }));
  return finding.race ? [entryFor(finding, root), ...sites] : sites;
}

/** The keys of the sites of the timers that a finding stands for. */
export function keysOfTimers(finding: Finding, root: string): string[] {
  const timers = formsOf(finding).filter(({ kind }) => kind === 'timer');
  return timers.flatMap((timer) => sitesOver({ ...timer, race: undefined }, root)).map(identityOf);
}

/** Generations 1 and 2 wrote an entry of this kind for one timer that nearly outlived one test. */
export const RACE = 'race';

export function hash(text: string): string {
  let low = 0x811c9dc5;
  let high = text.length;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul((high ^ low) + (high >>> 15), 0x85ebca6b);
  }
  return ((high >>> 11) * 2 ** 32 + (low >>> 0)).toString(36).padStart(11, '0');
}

function key({ test, kind, message, site }: Signature, from = ''): string {
  return hash(JSON.stringify([test, site ? `${kind} site` : isLeftover(kind) ? 'timer' : kind, message, from]));
}

/** Equal for the findings that make one entry. */
export const identityOf = (signature: Signature): string => key(signature, steadyFile(signature.from ?? ''));

/** Which link of a short chain of work is caught varies, so a test's brief leftovers stand for each other. */
function briefKeys(signature: Signature): string[] {
  return signature.brief && !signature.site && isLeftover(signature.kind) ? [key({ ...signature, message: '' })] : [];
}

/** The keys under which an entry is found. */
export function keysOffered(entry: Signature): string[] {
  // The `formerKeys` of an older report have the file as it was written.
  return [identityOf(entry), key(entry, entry.from), key(entry, ANYWHERE), ...briefKeys(entry)];
}

/** The keys of the entries that would cover a finding. A stack is not always captured, so `from` may be missing. */
export function keysSought(found: Signature): string[] {
  return [identityOf(found), key(found, found.from === undefined ? ANYWHERE : ''), ...briefKeys(found)];
}

/** The keys of the entries, of this release or of earlier ones, that would cover a finding. */
export function keysCovering(finding: Finding, root: string): string[] {
  const signatures = [...formsOf(finding).map((form) => signatureOf(form, root)), ...sitesOver(finding, root)];
  return [...signatures.flatMap(keysSought), ...(finding.formerKeys ?? [])];
}

/** The keys of the entries that this release would write for a finding. */
export function keysRecorded(finding: Finding, root: string): string[] {
  return [entryFor(finding, root), ...sitesOver(finding, root)].flatMap(keysSought);
}

/** The keys by which generation 1 knew a finding whose secrets are not yet masked. */
export function keysBeforeMasking(finding: Finding, root: string): string[] {
  return keysSought(signatureOf(finding, root, firstSteadyMessage));
}

/** Timers' messages are all alike, so only their number shows that a test has gained one. */
export const countsLines = ({ kind, brief, site }: Signature): boolean => isLeftover(kind) && !brief && !site;

export function indexOf(entries: Signature[]): string {
  // One unawaited call may stand for several timers, so an entry for it sets no limit.
  const limit = (entry: Signature): string[] =>
    entry.kind === 'timer' ? [`${identityOf(entry)}=${entry.lines ?? 1}`] : [];
  const masked = ({ message }: Signature): string[] =>
    message.includes(MASK) ? [`~${JSON.stringify(message).replaceAll(' ', '\\u0020')}`] : [];
  return [...new Set(entries.flatMap((entry) => [...limit(entry), ...masked(entry), ...keysOffered(entry)]))].join(' ');
}

/** Whether a masked message can have been made of this text. One that was cut short stands for any ending. */
function isMaskOf(masked: string, text: string): boolean {
  const [first = '', ...rest] = masked.replace(/\**…$/, MASK).split(MASK);
  const last = rest.pop() ?? '';
  let end = text.startsWith(first) ? first.length : -1;
  for (const part of rest) {
    const start = end === -1 ? -1 : text.indexOf(part, end);
    end = start === -1 ? -1 : start + part.length;
  }
  return end !== -1 && text.endsWith(last) && text.length - last.length >= end;
}

/**
 * What is masked depends on the release and on the environment's variables, and whether an entry covers a finding must
 * not. So these are the keys of entries that have `text`, the message as it was made, with nothing or anything masked.
 */
export function keysMaskedOtherwise(
  finding: Finding,
  text: string,
  { known, root }: { known?: KnownIndex; root: string },
): string[] {
  const index = known?.[finding.owner.file];
  if (typeof index !== 'string' || isLeftover(finding.kind)) return [];
  const whole = steadyMessage(text, root, Infinity);
  const masks = [...index.matchAll(/~("\S*")/g)].map(([, json = '']) => JSON.parse(json) as string);
  const messages = [steadyMessage(text, root), ...masks.filter((masked) => isMaskOf(masked, whole))];
  return [signatureOf(finding, root), entryFor(finding, root)]
    .flatMap((signature) => messages.flatMap((message) => keysSought({ ...signature, message })))
    .filter((sought) => index.includes(sought));
}

type LinesSeen = Map<string, Set<number | undefined>>;

/** `linesSeen` is the owner's own, and is added to. */
export function isKnown(
  finding: Finding,
  { known, root }: { known?: KnownIndex; root: string },
  linesSeen: LinesSeen,
): boolean {
  const index = known?.[finding.owner.file];
  if (typeof index !== 'string') return false;
  return (
    [...(finding.formerKeys ?? []), ...sitesOver(finding, root).flatMap(keysSought)].some((key) =>
      index.includes(key),
    ) || formsOf(finding).some((form) => isInIndex(form, index, root, linesSeen))
  );
}

function isInIndex(finding: Finding, index: string, root: string, linesSeen: LinesSeen): boolean {
  const found = signatureOf(finding, root);
  if (!keysSought(found).some((sought) => index.includes(sought))) {
    const timer = isLeftover(found.kind) && /setTimeout of \d+ ms/.exec(finding.message)?.[0];
    return Boolean(timer && index.includes(identityOf({ ...found, kind: RACE, message: timer })));
  }
  if (!countsLines(found)) return true;

  const identity = identityOf(found);
  const lines = (linesSeen.get(identity) ?? new Set()).add(finding.site?.line);
  linesSeen.set(identity, lines);
  const limit = new RegExp(`${identity}=(\\d+)`).exec(index)?.[1] ?? Infinity;
  return [...lines].indexOf(finding.site?.line) < Number(limit);
}
