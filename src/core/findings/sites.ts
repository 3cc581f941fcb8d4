/**
 * Whether something that can race is a finding, and in which test, depends on the machine's speed. So the baseline
 * knows it by its site: the kind, and the file or package that it comes from, for all tests of one test file.
 */
import { packageOf } from '../../stack/classify.ts';
import { resolvePath } from '../../stack/paths.ts';
import { readSource } from '../../stack/sources.ts';
import { isCallFrame } from '../lifecycle/origin.ts';
import { type Owner, perOwner } from '../lifecycle/owner.ts';
import { session } from '../lifecycle/session.ts';
import { isTestCode } from '../lifecycle/test-code.ts';
import type { Finding, FindingFrame, Kind, Place, Site } from './finding.ts';
import { BRIEF_MS, keysSought, timerIn, timerSites } from './known.ts';
import { locate } from './locate.ts';
import { steadyMessage } from './steady.ts';

type Subject = Pick<Finding, 'kind' | 'message' | 'at' | 'site' | 'stack'>;

const sourceAt = (file: string): string => readSource(resolvePath(session.settings.root, file)) ?? '';

const isOfTests = (place: Place, owner: Owner): boolean =>
  isTestCode({ ...place, file: resolvePath(session.settings.root, place.file) }, owner);

/** The first function that is called from this place on. Its name outlasts edits that move or rewrap the line. */
function calleeAt({ file, line = 1, column = 1 }: Place): string {
  const code = sourceAt(file)
    .split('\n', line + 5)
    .slice(line - 1)
    .join('\n');
  return /([\w$]+)\s*(?:<[^(]{0,200}>)?\(/.exec(code.slice(column - 1, column + 400))?.[1] ?? '';
}

/** All of a test file's own timers would be one site, so they are told apart by the delay that is written there. */
function timerSite(message: string, from: string | undefined, owner: Owner): Omit<Site, 'from'> {
  const delay = timerIn(message)?.delay;
  const isWritten =
    from === owner.name.file &&
    delay !== undefined &&
    new RegExp(`\\b${delay}\\b`).test(sourceAt(from).replaceAll('_', ''));
  const { exact, general } = timerSites(message);
  return { message: isWritten ? exact : general, brief: (delay ?? 0) < BRIEF_MS || undefined };
}

function siteOf({ kind, message, at, site }: Subject, owner: Owner): Site {
  if (kind === 'promise' || kind === 'assertion') {
    const isNamed = kind === 'promise' && at?.line !== undefined && isOfTests(at, owner);
    return { from: fileOrPackage(at), message: isNamed ? `${calleeAt(at)}()` : 'pending work', brief: true };
  }
  const from = fileOrPackage(site);
  if (kind === 'timer') return { from, ...timerSite(message, from, owner) };
  return { from, message: steadyMessage(message, session.settings.root), brief: kind !== 'handle' || undefined };
}

function fileOrPackage(place: Place | undefined): string | undefined {
  return place && (packageOf(place.file) ?? place.file);
}

function canRace({ kind, message, site, stack, late }: Finding, owner: Owner): boolean {
  if (kind === 'promise' || kind === 'assertion') return true;
  if (kind === 'handle') return /^A (?:socket|child process|worker)/.test(message);
  if (kind === 'timer') {
    const timer = timerIn(message);
    if (!timer || (site && packageOf(site.file))) return true;
    return !timer.isInterval && (timer.delay < BRIEF_MS || site?.file !== owner.name.file);
  }
  if (kind !== 'console' && kind !== 'uncaught' && kind !== 'network') return false;
  // What the test's own call brings about, there and then, comes at any speed.
  const scheduled = stack.findIndex((frame) => frame.scheduled);
  const calls = scheduled === -1 ? stack : stack.slice(0, scheduled);
  return late || !calls.some((frame) => isCallFrame(frame) && isOfTests(frame, owner));
}

/** The site under which the baseline records a finding, or nothing for one that stays tied to its test. */
export function racingSiteOf(finding: Finding, owner: Owner): Site | undefined {
  return canRace(finding, owner) ? siteOf(finding, owner) : undefined;
}

/** Whether the baseline knows that the statement at this frame drops a promise. */
export function isKnownDrop(owner: Owner, frame: FindingFrame): boolean {
  const index = session.settings.known?.[owner.name.file];
  if (typeof index !== 'string') return false;
  const site = siteOf({ kind: 'promise', message: '', ...locate([frame], undefined, session.settings) }, owner);
  return keysSought({ test: [], kind: 'promise', ...site, site: true }).some((key) => index.includes(key));
}

/** Whether this run writes the baseline. In any other, a check need not look for what could have been left. */
export function isNotingSites(): boolean {
  return session.settings.notesSites === true;
}

const notedIn = perOwner(() => new Set<string>());

/**
 * Tells the baseline of something that ended in time in this run, and could be left in another. `frames` and `message`
 * are those that its finding would have. A `promise` needs only the frame of its statement.
 */
export function noteSite(owner: Owner, kind: Kind, frames: FindingFrame[], message = ''): void {
  if (!isNotingSites() || session.settings.levels[kind] === 'off') return;
  const location = locate(frames, undefined, session.settings);
  if (!location.at) return;
  const { from, message: steady } = siteOf({ kind, message, ...location }, owner);
  const site = { file: owner.name.file, kind, from, message: steady };
  const key = JSON.stringify(site);
  if (!notedIn(owner.file).has(key)) session.sink({ type: 'site', site });
  notedIn(owner.file).add(key);
}
