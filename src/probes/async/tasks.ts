/** The pending work of frameworks, as their files in `libraries` report it. The timer check judges it. */
import type { Task, Tasks } from '../../core/library.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { guarded, isOn, perSession, session } from '../../core/lifecycle/session.ts';
import { isTimer, track } from '../../core/lifecycle/work.ts';

const tasksByKey = perOwner(() => new Map<unknown, Task>());
/** Tasks that run in a microtask, and those of them that the body left with no hook after it to wait for them. */
const briefOf = perOwner<Work[]>(() => []);
const leftByBody = perOwner<Work[]>(() => []);
/** A framework's public function, and its caller. */
const CALLER_DEPTH = 2;
const polled = perSession((): { task: Task; origin: Origin; isReported: boolean }[] => []);

function trackTask(task: Task, owner: Owner, origin: Origin, isGuess: boolean | undefined): void {
  const { delay = 0 } = task;
  const work: Work = {
    type: 'task',
    owner,
    origin,
    isGuess,
    upgrade: task.runsInMicrotask ? 'autorun' : 'framework-task',
    start: session.platform.now(),
    hint: task.hint,
    describe: () => task.name,
    isAlive: task.isPending,
    isPending: task.isPending,
    cancel: task.cancel,
    // A job that runs while its owner is being judged was left all the same, unless it had no delay.
    waited: () => (work.outlived && delay > 1 ? delay : 0),
  };
  track(work);
  if (task.runsInMicrotask) briefOf(owner).push(work);
}

export const tasks: Tasks = {
  begin(boundary, task, key) {
    const scope = currentScope();
    if (!scope || !isOn('timer')) return;
    if (key !== undefined) {
      const known = tasksByKey(scope.owner);
      if (known.get(key)?.isPending()) return;
      known.set(key, task);
    }
    trackTask(task, scope.owner, originOfCall(boundary), scope.isGuess);
  },

  poll(boundary, task) {
    polled().push({ task, origin: originOfCall(boundary), isReported: false });
  },

  asUpkeep(call) {
    const work = currentScope()?.owner.work ?? [];
    const last = work.at(-1);
    const result = call();
    const timer = work.at(-1);
    // It may be set for a job of an earlier test, so this one does not wait for it either.
    if (timer && timer !== last && isTimer(timer))
      Object.assign(timer, { claimed: { entry: undefined }, mayNeverEnd: true });
    return result;
  },
};

export const frameworkTasks: Check = {
  kinds: ['timer'],
  install() {
    for (const library of session.libraries) guarded(() => library.watchPage?.(globalThis, tasks));
  },
  afterBody(test) {
    const isLeft = (work: Work): boolean =>
      work.isPending() && Boolean(work.origin?.frames.slice(0, CALLER_DEPTH).some(isUserFrame));
    leftByBody(test).push(...(briefOf.take(test) ?? []).filter(isLeft));
  },
  beforeCall: ({ owner }) => void leftByBody.take(owner),
  afterHooks(owner) {
    if (owner.kind !== 'test') return;
    for (const work of leftByBody.take(owner) ?? []) {
      // It has run by now, but not before the test was over.
      Object.assign(work, { outlived: true, waited: () => 1 });
    }
    for (const each of polled()) {
      const isPending = each.task.isPending();
      // One that stays busy is the finding of the first test that left it so.
      if (isPending && !each.isReported) trackTask(each.task, owner, each.origin, true);
      each.isReported = isPending;
    }
  },
};
