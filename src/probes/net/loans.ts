/** A pool's connection is the business of whoever has it now, and not of the test that first opened it. */
import type { Probes } from '../../core/library.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';

/** A query builder's transaction is far above its pool. */
const DEPTH = 24;

interface Loan {
  owner: Owner;
  origin: Origin;
  hint: string;
}

const loans = new WeakMap<object, Loan>();

export const askPool: Probes['askPool'] = (boundary) => {
  const owner = isOn('handle') ? currentScope()?.owner : undefined;
  const origin = owner && originOfCall(boundary, DEPTH);
  return (socket, hint) => {
    if (socket && owner && origin) loans.set(socket, { owner, origin, hint });
    return () => void (socket && loans.delete(socket));
  };
};

export function loanOf({ resource }: Work): Loan | undefined {
  const loan = resource && loans.get(resource);
  return loan && session.openFiles.has(loan.owner.file) ? loan : undefined;
}
