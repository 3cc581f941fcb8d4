/** What a dropped promise waits for can be out of our sight, so those that outlive their owner are looked at again. */
import { noteActivity } from '../../core/findings/ledger.ts';
import type { Step } from '../../core/lifecycle/check.ts';
import type { Owner, Phase, Work } from '../../core/lifecycle/owner.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import { firstClaimOf } from '../shared/leftovers.ts';
import { type Drop, factsOf, isPending } from './drops.ts';
import { claimAbove, isReported } from './report.ts';
import { reportDrop } from './unawaited.ts';
import { isMissingAwait } from './verdict.ts';

/** The newest are kept. Each is looked at several times in every later test. */
const MAX_FOLLOWED = 20;

const state = perSession(() => ({ followed: [] as Drop[], phase: undefined as Phase | undefined }));

export function followLate(drops: Drop[]): void {
  const pending = drops.filter((drop) => isPending(drop));
  if (pending.length > 0) state().followed = [...state().followed, ...pending].slice(-MAX_FOLLOWED);
}

function reportSettled(drop: Drop, phase: Phase | undefined): void {
  const { site, scope, statement } = drop;
  const { owner } = scope;
  const { claim } = firstClaimOf(owner);
  // With a leftover already found, this is its effect and not a second cause.
  const cause = isReported(owner, site)
    ? claimAbove(owner, { origin: undefined, statement })
    : claim?.entry?.finding.kind !== 'promise' && claim;
  if (cause) return cause.entry && phase && noteActivity(cause.entry);
  // A later hook may stop what the tests before it began.
  if (phase === 'before' || phase === 'after' || owner.hasTimedOut) return;
  drop.stage = 'ended';
  if (!isMissingAwait(factsOf(drop))) return;
  const message = `A promise that nobody awaited ran more code after its ${owner.kind} had ended`;
  reportDrop(drop, phase && { message, isAct: true });
}

/** Call it between any two steps of the run. `next` is the phase of the body or hook that begins, if one does. */
export function lookAtFollowed(next?: Phase): void {
  const { followed, phase } = state();
  state().phase = next;
  if (followed.length === 0) return;
  state().followed = followed.filter((drop) => isPending(drop));
  for (const drop of followed) if (!state().followed.includes(drop)) reportSettled(drop, phase);
}

export function stopFollowing(file: Owner): void {
  lookAtFollowed();
  state().followed = state().followed.filter(({ scope }) => scope.owner.file !== file);
}

/** A statement that runs, or work that starts, under a reported call shows that the call is going on in a later test. */
export function noteGoingOn(owner: Owner, started: Pick<Work, 'statement'> | Step): void {
  const entry = started.statement && claimAbove(owner, { origin: undefined, statement: started.statement })?.entry;
  if (entry) noteActivity(entry);
}
