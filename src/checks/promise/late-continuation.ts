/** The user's code that a promise runs after its owner has ended. */
import { isSaturated, noteActivity } from '../../core/ledger.ts';
import { isUserFrame, traceOf } from '../../core/origin.ts';
import { firstClaimOf, reportLeftovers } from '../leftovers.ts';
import type { PromiseRecord } from '../probes/promises.ts';
import { callThatDrops, leadsThrough, stackThrough } from './dropped-call.ts';
import { makingOf } from './making.ts';
import { reportDropped } from './report.ts';
import { reportStoppedBody } from './stopped-body.ts';
import { followedOf } from './unawaited.ts';

export function reportLateContinuation(record: PromiseRecord): void {
  const { owner, origin } = record;
  if (isSaturated(owner, 'promise')) return;
  // Most are a runner's or a library's, and the top of the stack shows that.
  if (!origin.framesTo(({ line }) => line !== undefined).some(isUserFrame)) return;
  const { how, calls } = makingOf(record);
  // A `catch` goes on when its promise is fulfilled too, and then runs no code.
  if (!['await', 'then', 'finally'].includes(how) || calls.length === 0) return;
  // With a leftover already found, this is its effect and not a second cause.
  const { claim } = firstClaimOf(owner);
  if (claim) return claim.entry && noteActivity(claim.entry);
  if (reportStoppedBody(owner, followedOf(owner), { isGoingOn: true })) return;

  const message = `A promise that nobody awaited ran more code after its ${owner.kind} had ended`;
  const call = followedOf(owner)
    .map(callThatDrops)
    .find((each) => each && leadsThrough(each, origin));
  if (call && !call.isDeliberate)
    return void reportDropped({ owner, call, origin, message, since: undefined, isAct: true });
  reportLeftovers([], {
    kind: 'promise',
    owner,
    message: `Work that the ${owner.kind} started ran more code after the ${owner.kind} had ended`,
    hint: 'Make the test wait until this is done, or stop it before the test ends.',
    frames: () => (call ? stackThrough(call, origin) : traceOf(origin)),
    at: call?.at,
    formerly: [{ kind: 'promise', message }],
    isAct: true,
  });
}
