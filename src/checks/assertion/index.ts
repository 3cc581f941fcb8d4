/** The runners and libraries that have assertions call `noteAssertion` as each one runs. */
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { noteActivity, report } from '../../core/findings/ledger.ts';
import { type AnyFunction, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { tapReads } from '../../core/intercept/tap.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { isUserFrame, lineKey, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { mustKeepIdentity } from '../../probes/assertions/node-assert.ts';
import { isWithin, type Site } from '../../source/marks/site.ts';
import type { Frame } from '../../stack/frame.ts';
import { builtin } from '../../stack/host.ts';
import { claimAbove } from '../promise/report.ts';

/** The last late assertion, to the end of its turn: a matcher may be built of others, and one call is one assertion. */
let last: { line: string; isError: boolean } | undefined;

const statementsOf = perOwner(() => new Set<Site>());

/** Whether it is written inside a statement of a running test, such as a `waitFor`, which the leftover has merely woken. */
function isRunningTests(owner: Owner, frame: Frame): boolean {
  const isAround = (site: Site): boolean => isWithin(site, frame) && !statementsOf(owner).has(site);
  return [...session.runningTests].some((test) => [...statementsOf(test)].some(isAround));
}

function reportLate(owner: Owner, origin: Origin): boolean {
  // The cause is the user's line, whichever of the library's lines it goes through.
  const stack = traceOf(origin);
  const frames = stack.slice(Math.max(stack.findIndex(isUserFrame), 0));
  const line = frames[0] ? lineKey(frames[0]) : '';
  if (last?.line === line) return last.isError;
  if (frames[0] && isRunningTests(owner, frames[0])) return false;
  // It is late because of a call that is a finding already.
  const dropped = claimAbove(owner, { origin, statement: origin.statement })?.entry;
  if (dropped && dropped.finding.level === session.settings.levels.assertion) {
    noteActivity(dropped);
    return dropped.finding.level === 'error';
  }
  const message = 'An assertion ran after its test had ended';
  const { entry } = report({ kind: 'assertion', owner, message, frames: () => frames, isAct: true });
  last = { line, isError: entry?.finding.level === 'error' };
  void Promise.resolve().then(() => (last = undefined));
  return last.isError;
}

/** Returns true if the assertion is an error of a test that has ended. */
export function noteAssertion(boundary: AnyFunction): boolean {
  const scope = currentScope();
  const owner = scope?.mayRelay ? scope.sender : scope?.owner;
  if (owner?.kind !== 'test' || owner.state !== 'ended') return false;
  const origin = originOfCall(boundary);
  return guarded(() => reportLate(owner, origin)) ?? false;
}

function watchMethod(target: object, key: string): void {
  patch(target, key, (original) => {
    return function assert(this: unknown, ...args: unknown[]): unknown {
      noteAssertion(assert);
      try {
        return Reflect.apply(original, this, args);
      } catch (error) {
        hideOwnFrames(error);
        throw error;
      }
    };
  });
}

/** `ok` is left alone: it reads its caller's source for its message. */
const NODE_ASSERTIONS = /^((not)?(deep)?(strict)?equal|(doesNot)?(match|throws?|rejects?))$/i;

function watchNodeAssert(): void {
  const assert = builtin('node:assert');
  if (!assert || !isFirstTime(assert, 'assertions')) return;
  for (const target of [assert, assert.strict]) {
    for (const key of Object.keys(target).filter((name) => NODE_ASSERTIONS.test(name))) {
      if (mustKeepIdentity(target, key)) tapReads(target, key, noteAssertion);
      else watchMethod(target, key);
    }
  }
}

export const assertionCheck: Check = {
  kinds: ['assertion'],
  onStatement: ({ site, scope }) => void (scope.owner.kind === 'test' && statementsOf(scope.owner).add(site)),
  judge(owner) {
    // Only work that outlives its test can assert late, so a clean run never has node:assert wrapped.
    if (owner.kind === 'test' && owner.work.some((work) => work.isPending())) watchNodeAssert();
  },
};
