/** Decides whether a dropped thenable is a finding. It is given all that it needs, and reads nothing. */
import type { Phase, Work } from '../../core/lifecycle/owner.ts';
import { isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import type { Site } from '../../source/marks/site.ts';

const CLOSER = /^\$?(?:close|end|destroy|terminate|disconnect|quit|stop|dispose|shutdown)/;

export interface Facts {
  site: Pick<Site, 'role' | 'name'>;
  /** That of the body or hook that dropped it. */
  phase: Phase;
  /** It was dropped by a function that the test gave to other code, where nothing would wait for an `await`. */
  isInCallback: boolean;
  /** `ended`: it outlived its body or hook and then settled, with no after hook waiting for it or stopping it. */
  state: 'pending' | 'ended' | 'unknown';
  /** What it was seen to wait for. */
  works: Pick<Work, 'type' | 'delay' | 'isFake'>[];
}

export const isCloser = (name: string): boolean => CLOSER.test(name);

const takesTime = (work: Facts['works'][number]): boolean => !isZeroDelay(work) || work.isFake === true;

export function isMissingAwait({ site, phase, isInCallback, state, works }: Facts): boolean {
  // A close in progress harms no later test, unless a test's own leaves a timer.
  if (isCloser(site.name)) return phase !== 'after' && works.some((work) => isTimer(work) && takesTime(work));
  // The short jobs of a library are everywhere, so they count only where an `await` is clearly missing.
  const isUnsure = isInCallback || (state === 'unknown' && site.role !== 'loop' && site.role !== 'truthiness');
  if (isUnsure) return works.some(takesTime);
  if (works.length > 0 || site.role === 'import') return true;
  // With no work of its own, what a before hook began may be the test's to finish.
  return state === 'ended' && phase !== 'before';
}
