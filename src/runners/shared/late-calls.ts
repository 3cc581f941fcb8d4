import { runInScope } from '../../core/lifecycle/context.ts';
import { callAs } from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Phase } from '../../core/lifecycle/owner.ts';

/** `callAs`, for a function that a runner may still call after it has cancelled or reported the owner. */
export function callEvenIfEnded<Result>(owner: Owner, phase: Phase, fn: () => Result, declaredIn?: Owner): Result {
  return owner.state === 'ended' ? runInScope({ owner, phase }, fn) : callAs(owner, phase, fn, declaredIn);
}
