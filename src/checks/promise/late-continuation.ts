/** The user's code that a promise runs after its owner has ended. */
import type { Finding } from '../../core/findings/finding.ts';
import { isSaturated, noteActivity, withdraw } from '../../core/findings/ledger.ts';
import { hasLine, isUserFrame, traceOf } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import type { PromiseRecord } from '../../probes/async/promise-record.ts';
import { classifyFile } from '../../stack/classify.ts';
import { relativePath } from '../../stack/paths.ts';
import { firstClaimOf, reportLeftovers } from '../shared/leftovers.ts';
import { callThatDrops, type DroppedCall, isWithin, leadsThrough, stackThrough } from './dropped-call.ts';
import { makingOf } from './making.ts';
import { reportDropped, reportedCallsOf } from './report.ts';
import { reportStoppedBody } from './stopped-body.ts';
import { followedOf } from './unawaited.ts';

/** A fake timer under the call has run after all, in a later test, and the same fix removes it. */
function dropFakeTimersOf(owner: Owner, call: DroppedCall): void {
  const inReport = { ...call, at: { ...call.at, file: relativePath(call.at.file, session.settings.root) } };
  const isUnder = ({ kind, level, stack }: Finding): boolean =>
    kind === 'fake-timer' && level === 'warn' && stack.some((frame) => isWithin(inReport, frame));
  owner.entries.filter(({ finding }) => isUnder(finding)).forEach(withdraw);
}

function isUsersPromise({ origin }: PromiseRecord): boolean {
  // A bundle may hold libraries too, which only its map shows.
  return classifyFile(origin.files[0] ?? '') === 'user' && origin.framesTo(hasLine).some(isUserFrame);
}

export function reportLateContinuation(record: PromiseRecord): void {
  const { owner, origin } = record;
  if (isSaturated(owner, 'promise')) return;
  const { claim } = firstClaimOf(owner);
  // Most are a runner's or a library's, and the top of the stack shows that.
  if (!isUsersPromise(record)) {
    // A library that the test called and did not await is acting for it.
    const dropped = [...reportedCallsOf(owner).values()].find(({ call }) => call.isTests && leadsThrough(call, origin));
    return dropped?.claim.entry && makingOf(record).how === 'await' ? noteActivity(dropped.claim.entry) : undefined;
  }
  const { how, calls } = makingOf(record);
  // A `catch` goes on when its promise is fulfilled too, and then runs no code.
  if (!['await', 'then', 'finally'].includes(how) || calls.length === 0) return;
  // With a leftover already found, this is its effect and not a second cause.
  if (claim) return claim.entry && noteActivity(claim.entry);
  if (reportStoppedBody(owner, followedOf(owner), { isGoingOn: true })) return;

  const message = `A promise that nobody awaited ran more code after its ${owner.kind} had ended`;
  const call = followedOf(owner)
    .map(callThatDrops)
    .find((each) => each && leadsThrough(each, origin));
  if (call) dropFakeTimersOf(owner, call);
  if (call && !call.isDeliberate)
    return void reportDropped({ owner, call, origin, message, upgrade: undefined, isAct: true });
  reportLeftovers([], {
    kind: 'promise',
    owner,
    message: `Work that the ${owner.kind} started ran more code after the ${owner.kind} had ended`,
    hint: 'Make the test wait until this is done, or stop it before the test ends.',
    frames: () => (call ? stackThrough(call, origin) : traceOf(origin)),
    at: call?.at,
    upgrade: 'background-work',
    isAct: true,
  });
}
