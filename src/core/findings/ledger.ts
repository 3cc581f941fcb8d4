import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { hostProcess } from '../../stack/host.ts';
import { libraryNamed } from '../libraries.ts';
import { coveringOwners, currentScope, innermostTests } from '../lifecycle/context.ts';
import { isUserFrame } from '../lifecycle/origin.ts';
import { type Entry, type Owner, perOwner } from '../lifecycle/owner.ts';
import { guarded, perSession, session } from '../lifecycle/session.ts';
import { matches } from '../pattern.ts';
import { clip, steadyText } from '../text.ts';
import type { Finding, FindingFrame, Kind } from './finding.ts';
import { isKnown, keysBeforeMasking, keysSought, signatureOf } from './known.ts';
import { isCorrected, locate, type Location, uncorrected } from './locate.ts';
import { packagesBehind, ruleMatches, type Subject } from './rules.ts';
import { maskFinding, maskSecrets, secretsIn } from './secrets.ts';

const MAX_MESSAGE_LENGTH = 10_000;
/** Findings of one kind whose stacks are read for one owner. More are only counted. */
const MAX_PER_OWNER = 200;
const MAX_TESTS_LISTED = 20;
const MAX_FORMER = 10;

export type Former = Pick<Draft, 'kind' | 'message'> & Partial<Pick<Draft, 'frames' | 'at'>>;

/** What a check knows about something that it found. */
export interface Draft {
  kind: Kind;
  /** A second kind by which it can be allowed or ignored. */
  alsoKind?: Kind;
  owner: Owner;
  message: string;
  /** Called only if the frames are needed. */
  frames(): FindingFrame[];
  /** The frame to point at, when that is not the first of user code. */
  at?: Frame;
  /** The generation that first found this. See `GENERATION`. */
  since?: number;
  /** What earlier releases reported for the same thing, so that what excused it then still does. */
  formerly?: Former[];
  /** It is true but seldom harmful, so it is a warning unless the user has chosen this kind's level. */
  isMinor?: boolean;
  /** The fix is at the project's own line, also where a library made the finding. */
  isFixedAtCall?: boolean;
  /** The project can mend it, although a library made it. */
  isFixable?: boolean;
  /** Tells causes apart where one line of a library serves many, or where there is no line. */
  topic?: string;
  method?: string;
  hint?: string;
  groups?: string[];
  /** It is happening now, rather than having been left behind. */
  isAct?: boolean;
  /** For what was left behind: its owner was merely the one running when it was started. */
  isGuess?: boolean;
}

/** With no entry, the draft was allowed, ignored or of a kind that is off. */
export interface Outcome {
  entry?: Entry;
  silence?: boolean;
}

/** A file's entries that have not yet been put before the runner. */
export const undelivered = perOwner(() => new Set<Entry>());

const tallies = perOwner(() => new Map<Kind, { count: number; last?: Entry }>());
const knownLines = perOwner(() => new Map<string, Set<number | undefined>>());
const formerLines = perOwner(() => new Map<string, Set<number | undefined>>());
const ledger = perSession(() => ({
  usedRules: new Set<number>(),
  /** Entries that have changed since they were last sent. */
  stale: new Set<Entry>(),
  omitted: 0,
  nextId: 0,
}));

function publish(entry: Entry, isNew: boolean): void {
  session.sink({ type: 'finding', id: entry.id, finding: entry.finding, isNew });
}

/** Notes that a finding has changed. Changes are sent in batches, since they can be many. */
export function touch(entry: Entry): void {
  ledger().stale.add(entry);
}

export function flushLedger(): void {
  const { stale, omitted } = ledger();
  if (stale.size + omitted === 0) return;
  for (const entry of stale) publish(entry, false);
  stale.clear();
  if (omitted > 0) session.sink({ type: 'omitted', count: omitted });
  ledger().omitted = 0;
}

/** Records that a leftover is running now, inside whichever tests those are. */
export function noteActivity(entry: Entry, runsProjectCode = true): void {
  const { finding } = entry;
  const own = entry.owner.lineage();
  for (const test of innermostTests()) {
    if (own.includes(test)) continue;
    // Concurrent tests run inside each other by design.
    if (runsProjectCode && !(test.overlapped && entry.owner.overlapped)) (test.meddlers ??= new Set()).add(entry);
    if (test.intruders?.has(entry)) continue;
    (test.intruders ??= new Set()).add(entry);
    finding.ranInsideCount = (finding.ranInsideCount ?? 0) + 1;
    if (finding.ranInsideCount <= MAX_TESTS_LISTED) (finding.ranInside ??= []).push(test.name);
    touch(entry);
  }
}

export function withdraw(entry: Entry): void {
  entry.owner.entries = entry.owner.entries.filter((other) => other !== entry);
  undelivered(entry.owner.file).delete(entry);
  ledger().stale.delete(entry);
  session.sink({ type: 'withdrawn', id: entry.id });
}

/** Whether more findings of this kind are only counted, so that a check need not look closely at them. */
export function isSaturated(owner: Owner, kind: Kind): boolean {
  return (tallies(owner).get(kind)?.count ?? 0) >= MAX_PER_OWNER;
}

function causeOf({ kind, topic, isFixedAtCall }: Draft, { site, at }: Location): string {
  // The fix for work that nobody awaited is at the call, not at the timer under it.
  const place = kind === 'promise' || isFixedAtCall || site?.line === undefined ? at : site;
  const isTellingLine = place !== undefined && classifyFile(place.file) === 'user';
  const parts = [kind, place && `${place.file}:${place.line}`, !isTellingLine && topic && steadyText(topic)];
  return parts.filter(Boolean).join(' ');
}

/** The first and the last line of user code: two calls of one helper are two findings, and a loop's are one. */
function pathOf({ at, stack }: Location): string {
  return `${at?.line} ${stack.findLast(({ file }) => classifyFile(file) === 'user')?.line}`;
}

function excuse(draft: Draft, subject: Subject): Outcome | undefined {
  const isAllowed = coveringOwners(draft.owner).some(({ allowances }) =>
    allowances.some(({ kind, pattern = '' }) => subject.kinds.includes(kind) && matches(pattern, subject.message)),
  );
  if (isAllowed) return {};
  const rule = session.settings.ignore.findIndex((each) => ruleMatches(each, subject));
  if (rule === -1) return undefined;
  if (!ledger().usedRules.has(rule)) session.sink({ type: 'rule-used', rule });
  ledger().usedRules.add(rule);
  return { silence: session.settings.ignore[rule]?.silence };
}

interface Located extends Location {
  /** What earlier releases made of the same stack, if they mapped it wrongly. */
  before?: Location;
}

function locateBoth(frames: FindingFrame[], at: Frame | undefined): Located {
  const { settings } = session;
  const before = frames.some(isCorrected)
    ? locate(frames.map(uncorrected), at && uncorrected(at), settings)
    : undefined;
  return { ...locate(frames, at, settings), before };
}

/** A stack is read only if a rule, or the finding itself, needs it. */
function lazyLocation({ frames, at }: Pick<Draft, 'frames' | 'at'>): () => Located {
  let location: Located | undefined;
  return () => (location ??= locateBoth(frames(), at));
}

function subjectOf({ owner, groups }: Draft, kinds: Kind[], message: string, located: () => Location): Subject {
  return {
    kinds,
    message,
    owner: owner.name,
    groups,
    get stack() {
      return located().stack;
    },
    get at() {
      return located().at;
    },
  };
}

/** Whether the baseline is from before this generation. */
export function predates(generation: number): boolean {
  const { generation: recorded = Infinity, acceptsAll } = session.settings;
  return recorded < generation && !acceptsAll;
}

function settleLevel(finding: Finding, { owner, isMinor, ...draft }: Draft, before?: Location): void {
  const isLateLoading =
    owner.kind === 'file' && (!finding.stack.some(isUserFrame) || finding.stack.some(({ scheduled }) => scheduled));
  const sinceOwned = owner.hasListenedLate ? 2 : isLateLoading ? owner.realm.ownsLateLoadingSince : undefined;
  const first = draft.since ?? sinceOwned ?? 1;
  const { settings } = session;
  // An old baseline counted timers by their wrong lines, and could not read from those which calls were dropped.
  const wasKnown = before && predates(2) && isKnown({ ...finding, site: before.site }, settings, formerLines(owner));
  const since = before && finding.kind === 'promise' ? Math.max(first, 2) : first;
  if (isMinor && !settings.chosen?.includes(finding.kind)) finding.level = 'warn';
  if (settings.acceptsAll || isKnown(finding, settings, knownLines(owner)) || wasKnown) finding.level = 'known';
  else if (finding.level === 'error' && predates(since)) Object.assign(finding, { level: 'warn', sinceUpgrade: true });
}

/** Read at an owner's first finding, since a set-up file or the test itself may have loaded more. */
const secretsOf = perOwner(({ realm }) => {
  const found = guarded(() =>
    secretsIn({ ...hostProcess()?.env, ...(realm.global as Partial<typeof globalThis>).process?.env }),
  );
  return found ?? [];
});

function record(draft: Draft, finding: Finding, before?: Location): Entry {
  const { owner, groups } = draft;
  if (draft.method) finding.method = draft.method;
  if (draft.hint) finding.hint = draft.hint;
  if (draft.isAct ? currentScope()?.isGuess : draft.isGuess) finding.ownerGuessed = true;
  if (groups?.length) finding.groups = groups;
  const isToolsWord = packagesBehind(finding).some((name) => libraryNamed(name)?.actsForProject);
  if (draft.isFixable || draft.isFixedAtCall || isToolsWord) finding.fixable = true;
  const { message: text } = finding;
  const formerKeys = keysBeforeMasking(finding, session.settings.root);
  maskFinding(finding, secretsOf(owner));
  const keys = keysSought(signatureOf(finding, session.settings.root));
  if (formerKeys.some((key) => !keys.includes(key))) finding.formerKeys = formerKeys;
  settleLevel(finding, draft, before);
  const entry = { id: ledger().nextId++, finding, owner, text };
  owner.entries.push(entry);
  undelivered(owner.file).add(entry);
  publish(entry, true);
  return entry;
}

/** Judges a draft by the levels, allowances, ignore rules and baseline, and records it if it stands. */
export function report(draft: Draft): Outcome {
  const { kind, alsoKind, owner } = draft;
  const level = session.settings.levels[kind];
  if (level === 'off') return {};

  const message = clip(draft.message, MAX_MESSAGE_LENGTH);
  const located = lazyLocation(draft);
  const formers = (draft.formerly ?? []).slice(0, MAX_FORMER).map(({ frames, at, ...former }) => ({
    ...former,
    located: frames ? lazyLocation({ frames, at }) : located,
  }));
  const excuseAs = (kinds: Kind[], words: string, where: () => Located): Outcome | undefined =>
    excuse(draft, subjectOf(draft, kinds, words, where)) ??
    excuse(
      draft,
      subjectOf(draft, kinds, words, () => where().before ?? where()),
    );
  let excused = excuseAs(alsoKind ? [kind, alsoKind] : [kind], message, located);
  for (const former of formers) excused ??= excuseAs([former.kind], former.message, former.located);
  const scope = currentScope();
  if (scope?.sender && scope.owner === owner)
    excused ??= excuse(draft, subjectOf({ ...draft, owner: scope.sender }, [kind], message, located));
  if (excused) return excused;

  const tally = tallies(owner).get(kind) ?? { count: 0 };
  tallies(owner).set(kind, tally);
  if (++tally.count > MAX_PER_OWNER) {
    ledger().omitted++;
    return { entry: tally.last };
  }

  const cause = causeOf(
    { ...draft, topic: draft.topic && maskSecrets(draft.topic.slice(0, MAX_MESSAGE_LENGTH), secretsOf(owner)) },
    located(),
  );
  const path = pathOf(located());
  let entry = owner.entries.find(
    ({ finding, text }) => finding.cause === cause && text === message && pathOf(finding) === path,
  );
  if (entry) {
    entry.finding.count++;
    touch(entry);
  } else {
    const late = owner.state === 'ended';
    const time = Math.round(session.platform.now());
    const { before, ...location } = located();
    const finding: Finding = { kind, level, message, owner: owner.name, late, ...location, cause, count: 1, time };
    const moved = before && before.site?.file !== location.site?.file ? [{ kind, message, located }] : [];
    const formerly = [...formers, ...moved].map(({ located, ...former }) => {
      const { site } = located().before ?? located();
      return { ...former, site };
    });
    if (formerly.length > 0) finding.formerly = formerly;
    entry = record(draft, finding, before);
  }
  if (draft.isAct && owner.state === 'ended') noteActivity(entry);
  tally.last = entry;
  return { entry };
}
