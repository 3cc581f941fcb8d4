import type { Draft } from '../../core/findings/draft.ts';
import { isSaturated, noteActivity, report } from '../../core/findings/ledger.ts';
import { locate } from '../../core/findings/locate.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import { type Claim, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { isInternal, isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import { keepFullStacks } from '../../probes/async/stacks.ts';
import { formatLocation } from '../../stack/frame.ts';
import { runsProjectCode } from '../timer/traits.ts';
import { throughWrappers } from './advice.ts';

/** The claim on an owner's first leftover. What the owner starts after its end comes of that, and is no new finding. */
export const firstClaimOf = perOwner<{ claim?: Claim }>(() => ({}));

/** Whether work is pending now, or was when its owner's last hook returned and has since run. */
export function isLeftOver(work: Work): boolean {
  if (work.claimed || work.type === 'handle') return false;
  const hasRunSince = work.outlived && !work.isAlive() && (work.waited?.() ?? Number(work.type === 'io')) > 0;
  return (work.isPending() || hasRunSince === true) && !(isTimer(work) && isInternal(work));
}

export function attach(work: Work, claim: Claim): void {
  work.claimed = claim;
  const { entry } = claim;
  if (entry) work.watch?.(() => guarded(() => noteActivity(entry, runsProjectCode(work))));
}

/** The usual advice is to clean up in an after hook, which may be just what the failed one was about to do. */
function afterFailedHook({ owner, kind }: Draft): Pick<Draft, 'hint'> {
  const failed = kind === 'promise' ? undefined : owner.lineage().find(({ hasFailedHook }) => hasFailedHook);
  const name = failed?.name.titles.at(-1);
  const hook = name === undefined ? 'A hook at the top of the file' : `A hook of "${name}"`;
  return failed ? { hint: `${hook} failed, so the clean-up in it may never have run. Fix that error first.` } : {};
}

/** Reports pieces of work as one finding, and follows them from here on. */
export function reportLeftovers(works: Work[], draft: Draft): Claim {
  keepFullStacks(draft.owner);
  const claim = {
    entry: report({
      ...(isSaturated(draft.owner, draft.kind) ? draft : throughWrappers(draft)),
      ...afterFailedHook(draft),
      isGuess: works[0]?.isGuess,
    }).entry,
  };
  // What else the owner does late cannot come of a timer that is harmless.
  if (draft.kind !== 'handle' && !draft.isMinor) firstClaimOf(draft.owner).claim ??= claim;
  for (const work of works) {
    attach(work, claim);
    if (claim.entry && session.settings.cleanup) work.cancel?.();
  }
  return claim;
}

function stateOf(work: Work): string {
  if (work.describe().startsWith('setInterval')) return 'is still running';
  return isZeroDelay(work) ? 'keeps setting itself again' : 'is still pending';
}

export function timerMessage(work: Work): string {
  return `${work.describe()} ${stateOf(work)}`;
}

export const waitingFor = (what: string): string => `A promise that nobody awaited is still waiting for ${what}`;

export function describePending(work: Pick<Work, 'describe' | 'origin'>): string {
  const { at } = locate(traceOf(work.origin), undefined, session.settings);
  return `${work.describe()}${at ? ` (${formatLocation(at)})` : ''}`;
}
