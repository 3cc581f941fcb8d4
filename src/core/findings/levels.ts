/** Gives a finding its level, from the config, the evidence and the baseline. */
import { perOwner } from '../lifecycle/owner.ts';
import { session } from '../lifecycle/session.ts';
import type { Settings } from '../settings.ts';
import type { Draft } from './draft.ts';
import type { Finding, Kind } from './finding.ts';
import { isKnown } from './known.ts';
import type { Location } from './locate.ts';
import { impliedUpgrades, predates } from './upgrades.ts';

/** Below error level, a request would go out, and an uncaught error would fail whichever test is running. */
const GUARDING: Kind[] = ['network', 'uncaught'];
const OF_THE_TEST_ITSELF: Kind[] = ['expectation', 'unchecked', 'delay'];

const knownLines = perOwner(() => new Map<string, Set<number | undefined>>());
const formerLines = perOwner(() => new Map<string, Set<number | undefined>>());

const isLateAct = ({ owner, kind, isAct }: Draft): boolean =>
  isAct === true && owner.state === 'ended' && !GUARDING.includes(kind);

/** Whether it was left by a test that failed by itself, and so may never have come to its clean-up. */
export function isAfterFailure(draft: Draft): boolean {
  const { owner, kind, isAct } = draft;
  if (!(owner.hasFailed || owner.hasTimedOut) || owner.isSkipped) return false;
  if (kind === 'uncaught') return owner.state === 'ended';
  return isAct ? isLateAct(draft) : !OF_THE_TEST_ITSELF.includes(kind);
}

/** How far a leftover gets before its file ends depends on the machine's speed. */
function comesOfKnownLeftover(draft: Draft): boolean {
  const isKnownWork = ({ level, kind }: Finding): boolean =>
    level === 'known' && ['timer', 'promise', 'handle'].includes(kind);
  return isLateAct(draft) && draft.owner.entries.some(({ finding }) => isKnownWork(finding));
}

function isErrorUnder({ levels, chosen }: Pick<Settings, 'levels' | 'chosen'>, draft: Draft): boolean {
  const isMinor = draft.isMinor || isAfterFailure(draft) || comesOfKnownLeftover(draft);
  return levels[draft.kind] === 'error' && (!isMinor || chosen?.includes(draft.kind) === true);
}

/** `before` is where earlier releases put it, if they mapped its stack wrongly. */
export function settleLevel(finding: Finding, draft: Draft, before?: Location): void {
  const { settings } = session;
  const { owner, upgrade } = draft;
  // An old baseline counted timers by their wrong lines.
  const wasKnown =
    before &&
    predates(settings, 'remapped-promise') &&
    isKnown({ ...finding, site: before.site }, settings, formerLines(owner));
  if (settings.acceptsAll || isKnown(finding, settings, knownLines(owner)) || wasKnown) {
    finding.level = 'known';
    return;
  }
  finding.level = 'warn';
  if (!isErrorUnder(settings.unwarned ?? settings, draft)) return;
  const upgrades = [upgrade, impliedUpgrades(finding, owner, before !== undefined)].flat();
  if (predates(settings, ...upgrades)) finding.sinceUpgrade = true;
  else if (settings.unwarned) finding.wouldFail = true;
  else finding.level = 'error';
}
