/** Tells which of an owner's work a dropped value can be waiting for. */
import { isPromise } from '../../core/intercept/built-ins.ts';
import type { Step } from '../../core/lifecycle/check.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { isInternal, isRunnersHelper, isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import { fakeClocks, type FakeTimer } from '../../probes/mocks/fake-clocks.ts';
import { isWithin, type Site } from '../../source/marks/site.ts';
import { classifyFile } from '../../stack/classify.ts';
import { sleepersOf } from '../timer/traits.ts';

/** Leftovers beyond these, in one owner, are reported as timers. */
export const MAX_EXPLAINED = 200;

export type Span = Pick<Site, 'file' | 'line' | 'endLine'>;

/** Whether a promise can be waiting for this work. A timer is set in a promise's executor, or by timers/promises. */
export function canBeAwaited(work: Work): boolean {
  if (!isTimer(work)) return work.type === 'io';
  const [maker] = sleepersOf(work);
  // The runner calls the whole test from an executor of its own.
  return maker !== undefined && (classifyFile(maker.file) !== 'runner' || isRunnersHelper(work));
}

/** Whether work was started by the code at these lines, there and then or later. */
export function leadsThrough(span: Span, { origin, statement }: Pick<Work, 'origin' | 'statement'>): boolean {
  if (statement?.lineage().some(({ site }) => isWithin(span, site))) return true;
  return (
    origin?.chain().some((each) => each !== each.statement && each.frames.some((frame) => isWithin(span, frame))) ??
    false
  );
}

function isUnder({ site, statement, scope }: Step, work: Work): boolean {
  const around = work.statement?.lineage() ?? [];
  if (statement?.site === site && around.includes(statement)) return true;
  if (statement?.site === site && !session.platform.isPage) return false;
  // With no first mark, or in a page after an `await`, it is the statement's unless its stack shows another's line.
  const own = work.origin?.frames.filter((frame) => !frame.async && isTestCode(frame, scope.owner)) ?? [];
  if (own.some((frame) => isWithin(site, frame))) return true;
  const mayBeAnothers = session.platform.isPage ? own.length > 0 : work.statement !== statement;
  return !mayBeAnothers;
}

const fakes = new WeakMap<FakeTimer, Work>();

/** A clock that is taken away leaves its timers waiting for good, so one that has been seen is kept as work. */
function fakeWorkOf(owner: Owner): Work[] {
  return [...fakeClocks.values()].flatMap(({ timers }) =>
    timers
      .filter((timer) => timer.owner === owner && timer.isWaiting())
      .map((timer) => {
        const { origin, statement, delay, label, isWaiting } = timer;
        const common = { owner, origin, statement, delay, start: 0, isAlive: isWaiting, isPending: isWaiting };
        if (!fakes.has(timer))
          fakes.set(timer, { ...common, type: 'timeout', isFake: true, describe: () => `a fake ${label}` });
        return fakes.get(timer) as Work;
      }),
  );
}

/** The pending work that this statement started, and that its promise can be waiting for. */
export function workUnder(step: Step, thenable?: object): Work[] {
  // A library's promise has no executor that a stack would show, and a deferred one is settled by its own function.
  const isLibrarys = thenable !== undefined && !isPromise(thenable);
  // A clean-up's time limit on itself settles nothing, but shows that it is not through.
  const isCleanUp = thenable !== undefined && step.scope.phase === 'after';
  const maySettle = (work: Work): boolean =>
    canBeAwaited(work) ||
    (work.type === 'timeout' && (isLibrarys || isCleanUp ? !isZeroDelay(work) : work.hasBuiltInCallback?.() === true));
  const { owner } = step.scope;
  const real = owner.work.filter((work) => work.isPending()).slice(0, MAX_EXPLAINED);
  return [...real, ...fakeWorkOf(owner).slice(0, MAX_EXPLAINED)].filter(
    (work) => isUnder(step, work) && maySettle(work) && (work.isFake || !isTimer(work) || !isInternal(work)),
  );
}
