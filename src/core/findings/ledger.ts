import { classifyFile, packageOf } from '../../stack/classify.ts';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { hostProcess } from '../../stack/host.ts';
import { ownNames, peek } from '../intercept/peek.ts';
import { libraryNamed } from '../libraries.ts';
import { coveringOwners, currentScope, innermostTests } from '../lifecycle/context.ts';
import { type Entry, type Owner, perOwner } from '../lifecycle/owner.ts';
import { perSession, session } from '../lifecycle/session.ts';
import { matches } from '../pattern.ts';
import { clip, headlineOf, steadyText } from '../text.ts';
import type { Draft, Part } from './draft.ts';
import { type Finding, type FindingFrame, isState, type Kind, ownerLabel } from './finding.ts';
import { entryFor, keysBeforeMasking, keysMaskedOtherwise, keysOfTimers, keysSought, signatureOf } from './known.ts';
import { isAfterFailure, settleLevel } from './levels.ts';
import { locate, type Location } from './locate.ts';
import { packagesBehind, ruleMatches, type Subject } from './rules.ts';
import { maskFinding, maskSecrets, secretsIn } from './secrets.ts';
import { isNotingSites, noteSite, racingSiteOf } from './sites.ts';
import { asFormerly, formerWordings, isRemapped } from './upgrades.ts';

const MAX_MESSAGE_LENGTH = 10_000;
/** Findings of one kind whose stacks are read for one owner. More are only counted. */
const MAX_PER_OWNER = 200;
const MAX_TESTS_LISTED = 20;
const MAX_FORMER = 10;
const MAX_INCLUDED = 10;

const FAILED_HINT =
  'Fix the failure first. Clean-up that follows an assertion never runs when that fails, so it belongs in afterEach.';

/** With no entry, the draft was allowed, ignored or of a kind that is off. */
export interface Outcome {
  entry?: Entry;
  silence?: boolean;
}

/** A file's entries that have not yet been put before the runner. */
export const undelivered = perOwner(() => new Set<Entry>());

const tallies = perOwner(() => new Map<Kind, { count: number; last?: Entry }>());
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

function causeOf(draft: Draft, { site, at }: Location): string {
  const { kind, topic, isFixedAtCall, cause, owner } = draft;
  if (isAfterFailure(draft)) return `failure of ${ownerLabel(owner.name)}`;
  if (cause) return `${kind} ${cause}`;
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
  /** The same, also if they only named its functions wrongly. */
  former?: Location;
}

function locateBoth(frames: FindingFrame[], at: Frame | undefined): Located {
  const { settings } = session;
  const isMoved = frames.some(isRemapped);
  const isRenamed = settings.ignore.length > 0 && frames.some(({ formerName }: TracedFrame) => formerName);
  const former = isMoved || isRenamed ? locate(frames.map(asFormerly), at && asFormerly(at), settings) : undefined;
  return { ...locate(frames, at, settings), before: isMoved ? former : undefined, former };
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

/** Read at an owner's first finding, since a set-up file or the test itself may have loaded more. */
const secretsOf = perOwner(({ realm }) => {
  const environments = [hostProcess(), peek(realm.global, 'process')].map((process) => peek(process, 'env'));
  const variables = environments.flatMap((env) => ownNames(env).map((name) => [name, peek(env, name)]));
  return secretsIn(Object.fromEntries(variables) as Record<string, string>);
});

function record(draft: Draft, finding: Finding, before?: Location): Entry {
  const { owner, groups } = draft;
  if (draft.method) finding.method = draft.method;
  if (draft.hint) finding.hint = draft.hint;
  if (isAfterFailure(draft)) finding.afterFailure = true;
  if (finding.afterFailure && draft.kind !== 'promise' && !isState(finding)) finding.hint = FAILED_HINT;
  if (draft.isAct ? currentScope()?.isGuess : draft.isGuess) finding.ownerGuessed = true;
  if (groups?.length) finding.groups = groups;
  // A framework is behind most timers that a component's libraries set, and can do nothing about them.
  const behind = finding.kind === 'timer' ? [packageOf(finding.site?.file ?? '')] : packagesBehind(finding);
  const isToolsWord = behind.some((name) => libraryNamed(name)?.actsForProject);
  if (draft.isFixable || draft.isFixedAtCall || isToolsWord) finding.fixable = true;
  const { message: text } = finding;
  const { settings } = session;
  const unmaskedKeys = keysBeforeMasking(finding, settings.root);
  maskFinding(finding, secretsOf(owner));
  const race = racingSiteOf(finding, owner);
  if (race) finding.race = race;
  const keys = [signatureOf(finding, settings.root), entryFor(finding, settings.root)].flatMap(keysSought);
  const formerKeys = [
    ...unmaskedKeys,
    ...(draft.racesAsTimer ? keysOfTimers(finding, settings.root) : []),
    ...keysMaskedOtherwise(finding, text, settings),
  ].filter((key) => !keys.includes(key));
  if (formerKeys.length > 0) finding.formerKeys = [...new Set(formerKeys)];
  settleLevel(finding, draft, before);
  const entry = { id: ledger().nextId++, finding, owner, text };
  owner.entries.push(entry);
  undelivered(owner.file).add(entry);
  publish(entry, true);
  return entry;
}

/** A failed test has one finding. State stays apart, to be named to the tests that meet it, and so does a running body. */
function findingOfFailure(draft: Draft): Entry | undefined {
  if (!isAfterFailure(draft) || isState(draft)) return undefined;
  return draft.owner.entries.find(
    ({ finding }) =>
      finding.afterFailure && !isState(finding) && (draft.kind !== 'promise' || finding.kind === 'promise'),
  );
}

function include(whole: Entry, message: string): Outcome {
  const line = maskSecrets(clip(headlineOf(message), 200), secretsOf(whole.owner));
  const included = (whole.finding.includes ??= []);
  if (included.length < MAX_INCLUDED && !included.includes(line)) included.push(line);
  touch(whole);
  return { entry: whole };
}

/** Judges a draft by the levels, allowances, ignore rules and baseline, and records it if it stands. */
export function report(draft: Draft): Outcome {
  const { kind, alsoKind, owner } = draft;
  const level = session.settings.levels[kind];
  if (level === 'off') return {};

  const message = clip(draft.message, MAX_MESSAGE_LENGTH);
  const located = lazyLocation(draft);
  const parts: Part[] = [...formerWordings(draft, [draft.upgrade].flat()), ...(draft.replaces ?? [])];
  const formers = parts.slice(0, MAX_FORMER).map(({ frames, at, ...former }) => ({
    ...former,
    located: frames ? lazyLocation({ frames, at }) : located,
  }));
  const excuseAs = (kinds: Kind[], words: string, where: () => Located): Outcome | undefined =>
    excuse(draft, subjectOf(draft, kinds, words, where)) ??
    excuse(
      draft,
      subjectOf(draft, kinds, words, () => where().former ?? where()),
    );
  let excused = excuseAs(alsoKind ? [kind, alsoKind] : [kind], message, located);
  for (const former of formers) excused ??= excuseAs([former.kind], former.message, former.located);
  const scope = currentScope();
  if (scope?.sender && scope.owner === owner)
    excused ??= excuse(draft, subjectOf({ ...draft, owner: scope.sender }, [kind], message, located));
  if (excused) return excused;
  const whole = draft.partOf ?? findingOfFailure(draft);
  // At another speed the whole may be gone, and this be left.
  if (draft.partOf) noteSite(owner, kind, isNotingSites() ? draft.frames() : [], message);
  if (whole) return include(whole, message);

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
    const { before, stack, at, site } = located();
    const location = { stack, at, site };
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
