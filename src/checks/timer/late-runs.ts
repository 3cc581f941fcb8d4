/** Finds out whether a dependency's timer runs the project's code once its owner has ended. */
import { isCallFrame, isUserFrame } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { lingeringIn } from '../../core/lifecycle/work.ts';
import { callCounter } from '../mock/settings.ts';
import { wasGivenProjectCode } from './traits.ts';

const isProjects = ({ origin }: Work): boolean => origin?.frames.filter(isCallFrame).some(isUserFrame) ?? false;

/**
 * Calls `onSeen` after the first run in which the timer calls a mock of its test, starts new work from the
 * project's code, or has a function of the project's to call. Call it as the owner is judged.
 */
export function watchForProjectCode(timer: Work, onSeen: () => void): void {
  const { owner } = timer;
  const countCalls = callCounter(owner.lineage());
  let isSeen = false;
  timer.watch?.(() => {
    if (isSeen) return undefined;
    const [calls, last] = [guarded(countCalls), lingeringIn(owner.file).at(-1)];
    return () =>
      guarded(() => {
        const newest = lingeringIn(owner.file).at(-1);
        isSeen =
          countCalls() > (calls ?? Infinity) ||
          (newest !== undefined && newest !== last && isProjects(newest)) ||
          wasGivenProjectCode(timer);
        if (isSeen) onSeen();
      });
  });
}
