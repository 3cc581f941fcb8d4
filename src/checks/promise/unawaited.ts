/** Reports the thenables that a test's own statements dropped. */
import { noteSite } from '../../core/findings/sites.ts';
import { frameOfSite } from '../../core/lifecycle/origin.ts';
import { isObject, isThenable } from '../../core/intercept/peek.ts';
import { isProxy } from '../../core/intercept/built-ins.ts';
import type { Step } from '../../core/lifecycle/check.ts';
import type { Claim, Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTimer } from '../../core/lifecycle/work.ts';
import { leaveStatement } from '../../probes/async/marks.ts';
import { noteAsyncAssertion } from './assertions.ts';
import { watchBrowsersPromise } from './driven-browser.ts';
import { type Drop, factsOf, isPending, standingDrops, watchDrop, WORKER_LOOP } from './drops.ts';
import { type Dropped, isReported, reportDropped } from './report.ts';
import { type Facts, isCloser, isMissingAwait } from './verdict.ts';

const HINTS: Partial<Record<Drop['site']['role'], string>> = {
  loop: 'This loop does not wait for its async function. Use `for … of` with `await`, or `await Promise.all()` on a `map`.',
  kept: 'Await this call: the variable holds a promise, and not its value.',
  truthiness: 'Await the call inside the assertion: a promise is always truthy.',
};

const WORKER_HINT =
  'If this runs until it is stopped, as a worker does, close it in the test or in an after hook. Otherwise await it.';

const isWatched = ({ owner, serving }: Step['scope']): boolean => owner.state !== 'ended' && !serving;

/** No mark can show the promises of these two, so their work stands for them. */
export function noteStatement(step: Step): void {
  const { site, scope, statement } = step;
  if ((site.role === 'loop' || site.role === 'truthiness') && statement && isWatched(scope)) watchDrop(step);
}

export function noteDrop(step: Step): void {
  const { site, scope, statement, value } = step;
  const { role } = site;
  if (!isObject(value) || !isWatched(scope)) return;
  // Chai hides its `then` behind a proxy.
  if (role === 'async-assertion' && typeof value === 'object' && isProxy(value)) return noteAsyncAssertion(step);
  if (role === 'truthiness' || role === 'subject' || role === 'matcher' || !isThenable(value)) return;
  if (statement?.site === site) leaveStatement(statement);
  // It may end in time in this run, and not in a slower one.
  noteSite(scope.owner, 'promise', [frameOfSite(site)]);
  if (role === 'async-assertion' || role === 'assertion') noteAsyncAssertion(step);
  else if (scope.owner.realm.drivesBrowser) watchBrowsersPromise(step, value);
  else watchDrop(step, value);
}

function wordingOf({ site, scope }: Drop, { phase, state, works }: Facts): Pick<Dropped, 'message' | 'hint'> {
  const mayNeverEnd = state === 'pending' && WORKER_LOOP.test(site.name) && works.some((work) => !isTimer(work));
  const hint = HINTS[site.role] ?? (mayNeverEnd ? WORKER_HINT : undefined);
  const advice = hint ? { hint } : {};
  if (site.role === 'import' && works.length === 0)
    return { message: 'A promise that nobody awaited is still waiting for an import()' };
  if (works.length === 0)
    return { ...advice, message: `A promise that nobody awaited was still pending when its ${scope.owner.kind} ended` };
  if (phase !== 'before' || state === 'pending') return advice;
  return { ...advice, message: 'A before hook returned while this call was still at work, so the test raced it' };
}

export function reportDrop(drop: Drop, extra?: Partial<Dropped>): Claim {
  const { site, scope, statement } = drop;
  const facts = factsOf(drop);
  const origin = statement?.site === site ? statement : undefined;
  return reportDropped({
    owner: scope.owner,
    call: site,
    origin,
    works: facts.works,
    ...wordingOf(drop, facts),
    ...extra,
  });
}

/** Returns the claim of the first finding. */
export function reportDrops(owner: Owner): Claim | undefined {
  const hasGrace = session.settings.graceMs > 0;
  const drops = standingDrops(owner);
  const found = drops.filter((drop) => {
    const facts = factsOf(drop);
    // A test that failed may not have got as far as its use of the variable.
    if (
      (owner.hasFailed && drop.site.role === 'kept') ||
      (hasGrace && drop.stage === 'ended' && facts.phase !== 'before')
    )
      return false;
    if (isMissingAwait(facts)) return true;
    for (const timer of isCloser(drop.site.name) ? facts.works.filter(isTimer) : []) timer.isClosing = () => true;
    return false;
  });
  // A job in a queue starts nothing until the one ahead of it is done.
  const isQueued = (drop: Drop): boolean =>
    !/^(?:then|catch|finally)$/.test(drop.site.name) &&
    !found.includes(drop) &&
    isPending(drop) === true &&
    found.some(({ site }) => site.name === drop.site.name);
  const queued = drops.filter(isQueued);
  const claims = found.map((drop) => reportDrop(drop));
  for (const drop of queued) reportDrop(drop);
  return claims.find(({ entry }) => entry);
}

/** Call it last. */
export function reportNeverSettled(owner: Owner): void {
  for (const drop of session.settings.neverSettles ? standingDrops(owner) : []) {
    if (isPending(drop) && !isReported(owner, drop.site) && factsOf(drop).works.length === 0)
      reportDrop(drop, {
        message: 'A promise that nobody awaited is still pending, and waits on nothing',
        hint: 'Settle it before the test ends, or mark it with `void`.',
      });
  }
}
