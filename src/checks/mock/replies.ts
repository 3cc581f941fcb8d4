/** Canned replies to requests, which one test adds and another is answered by. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import type { Reply } from '../../core/library.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import type { Owner, Scope } from '../../core/lifecycle/owner.ts';
import { mayBeLeft } from '../../core/lifecycle/responsibility.ts';
import { guarded, isOn, perSession } from '../../core/lifecycle/session.ts';
import { onlyTest, originOfWrite, reportIfLeftBehind, type Write } from '../shared/writes.ts';
import { noteRequestOfPoller } from '../timer/pollers.ts';

const MAX_LISTED = 500;

const noted = new WeakMap<object, { reply: Reply; write: Write }>();
const listed = perSession(() => ({ replies: [] as Reply[] }));

export function noteReply(key: object, boundary: AnyFunction, reply: Reply): void {
  const scope = currentScope();
  noted.delete(key);
  if (!isOn('mock') || !mayBeLeft(scope)) return;
  const origin = originOfWrite(scope, boundary);
  const message = `${reply.label} was left, and answered a later test`;
  const write: Write = {
    scope,
    describe: () => ({ kind: 'mock', message, hint: reply.hint, frames: traceOf(origin) }),
  };
  noted.set(key, { reply, write });
  if (listed().replies.length >= MAX_LISTED) listed().replies = activeReplies().slice(-MAX_LISTED / 2);
  listed().replies.push(reply);
}

/** A socket that is kept alive carries the context of whoever opened it, so an ended owner may not be the asker. */
function askerOf(scope: Scope | undefined): Owner | undefined {
  if (scope?.owner.kind === 'test' && scope.owner.state !== 'ended') return scope.owner;
  const hasLeftWork = scope?.owner.entries.some(
    ({ finding }) => finding.kind === 'timer' || finding.kind === 'promise',
  );
  return hasLeftWork ? undefined : onlyTest();
}

export function noteAnswer(key: object): void {
  guarded(() => {
    if (noteRequestOfPoller()) return;
    const { reply, write } = noted.get(key) ?? {};
    const asker = write && reply?.isActive() && askerOf(currentScope());
    if (asker) reportIfLeftBehind(write, asker);
  });
}

export function activeReplies(): Reply[] {
  return listed().replies.filter((reply) => reply.isActive());
}

export function forgetReplies(): void {
  listed().replies = [];
}
