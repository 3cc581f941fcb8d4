/** Decides whether the baseline covers a finding. A test process gets short hashes, and never the baseline itself. */
import { packageOf } from '../../stack/classify.ts';
import type { Race } from '../events.ts';
import { type Finding, kindLabel } from './finding.ts';
import { firstSteadyMessage, steadyMessage, steadyTitle } from './steady.ts';

/** A timeout shorter than this may be pending in one run and have fired in the next. */
const BRIEF_MS = 1000;
const ANYWHERE = '*';

/** What stays the same about a finding from run to run, within its test file. */
export interface Signature {
  test: string[];
  /** As in "timer" or "console.warn". */
  kind: string;
  /** The file or package that made it. */
  from?: string;
  message: string;
  /** Whether it shows depends on timing. */
  brief?: true;
  /** How many lines of `from` leave such a timer, if more than one does. */
  lines?: number;
}

/** For each test file, the hashes of its entries' keys, joined by spaces. */
export type KnownIndex = Record<string, string>;

/** One leftover can be reported as either kind. */
const isLeftover = (kind: string): boolean => kind === 'timer' || kind === 'promise';

function describeLeftover({ message }: Finding): Pick<Signature, 'message' | 'brief'> {
  const [, call, delay] = /(setInterval|setTimeout) of (\d+)/.exec(message) ?? [];
  const isLasting = call === 'setInterval' || Number(delay) >= BRIEF_MS;
  return { message: call ?? 'pending work', brief: !isLasting || undefined };
}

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

export function signaturesOf(finding: Finding, root: string): Signature[] {
  return formsOf(finding).map((form) => signatureOf(form, root));
}

/** The kind of an entry that is no finding: it covers one timer, should that lose its race with the test's end. */
export const RACE = 'race';

export function raceSignature({ titles, from, delay }: Omit<Race, 'file'>, root: string): Signature {
  return {
    test: titles.map((title) => steadyTitle(title, root)),
    kind: RACE,
    from,
    message: `setTimeout of ${delay} ms`,
  };
}

export function hash(text: string): string {
  let low = 0x811c9dc5;
  let high = text.length;
  for (let index = 0; index < text.length; index++) {
    low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
    high = Math.imul((high ^ low) + (high >>> 15), 0x85ebca6b);
  }
  return ((high >>> 11) * 2 ** 32 + (low >>> 0)).toString(36).padStart(11, '0');
}

function key({ test, kind, message }: Signature, from = ''): string {
  return hash(JSON.stringify([test, isLeftover(kind) ? 'timer' : kind, message, from]));
}

/** Equal for the findings that make one entry. */
export const identityOf = (signature: Signature): string => key(signature, signature.from);

/** Which link of a short chain of work is caught varies, so a test's brief leftovers stand for each other. */
function briefKeys(signature: Signature): string[] {
  return signature.brief && isLeftover(signature.kind) ? [key({ ...signature, message: '' })] : [];
}

/** The keys under which an entry is found. */
export function keysOffered(entry: Signature): string[] {
  return [identityOf(entry), key(entry, ANYWHERE), ...briefKeys(entry)];
}

/** The keys of the entries that would cover a finding. A stack is not always captured, so `from` may be missing. */
export function keysSought(found: Signature): string[] {
  return [identityOf(found), key(found, found.from === undefined ? ANYWHERE : ''), ...briefKeys(found)];
}

/** The keys by which generation 1 knew a finding whose secrets are not yet masked. */
export function keysBeforeMasking(finding: Finding, root: string): string[] {
  return keysSought(signatureOf(finding, root, firstSteadyMessage));
}

/** Timers' messages are all alike, so only their number shows that a test has gained one. */
export const countsLines = ({ kind, brief }: Signature): boolean => isLeftover(kind) && !brief;

export function indexOf(entries: Signature[]): string {
  // One unawaited call may stand for several timers, so an entry for it sets no limit.
  const limit = (entry: Signature): string[] =>
    entry.kind === 'timer' ? [`${identityOf(entry)}=${entry.lines ?? 1}`] : [];
  return [...new Set(entries.flatMap((entry) => [...limit(entry), ...keysOffered(entry)]))].join(' ');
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
    (finding.formerKeys ?? []).some((key) => index.includes(key)) ||
    formsOf(finding).some((form) => isInIndex(form, index, root, linesSeen))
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
