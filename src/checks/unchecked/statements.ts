/** Assertions that cannot fail their test, as the marks of its statements show them. */
import { report } from '../../core/findings/ledger.ts';
import { isObject, isThenable } from '../../core/intercept/peek.ts';
import { currentStatement } from '../../core/lifecycle/capture.ts';
import type { Check, Step } from '../../core/lifecycle/check.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { frameOfSite } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isWithin, type Role, type Site } from '../../source/marks/site.ts';
import { relativePath } from '../../stack/paths.ts';

const WORDING: Partial<Record<Role, (name: string) => { message: string; hint: string }>> = {
  subject: () => ({
    message: 'An expect() has no matcher, and checks nothing',
    hint: 'End it with a matcher, as in `expect(value).toBe(true)`.',
  }),
  matcher: (name) => ({
    message: `The matcher ${name} is named and not called, and checks nothing`,
    hint: `Call it, as in \`.${name}()\`.`,
  }),
  truthiness: () => ({
    message: 'An assertion was made on a promise, which is always truthy',
    hint: 'Await the promise, and assert on its value.',
  }),
  'caught-assertion': () => ({
    message: 'An assertion failed, and the test’s own catch swallowed the failure',
    hint: 'Take the assertion out of the `try`, or throw the error again.',
  }),
};

const suspectsOf = perOwner(() => new Set<Site>());

/** Chai's `true` and `ok` are getters that assert, and give an object. Jest gives nothing for a name that it lacks. */
export function checksNothing({ role, name }: Pick<Site, 'role' | 'name'>, value: unknown): boolean {
  if (role === 'matcher') return typeof value === 'function' || (value === undefined && /^to[A-Z]/.test(name));
  return role === 'subject' ? isObject(value) : role === 'truthiness' && isThenable(value);
}

/** Call it with the value that an assertion is about. No mark can show that, if it is the result of a call. */
export function noteSubject(value: unknown): void {
  const site = isThenable(value) ? currentStatement()?.site : undefined;
  const owner = site?.role === 'truthiness' ? currentScope()?.owner : undefined;
  if (site && owner) suspectsOf(owner).add(site);
}

function onDrop({ site, scope, value }: Step): void {
  if (site.role === 'caught-assertion') suspectsOf(scope.owner).delete(site);
  else if (checksNothing(site, value)) suspectsOf(scope.owner).add(site);
}

function judge(owner: Owner): void {
  for (const site of suspectsOf.take(owner) ?? []) {
    const inReport = { ...site, file: relativePath(site.file, session.settings.root) };
    const isExplained = owner.entries.some(({ finding: { kind, at } }) =>
      kind === 'promise' ? site.role === 'truthiness' : kind === 'unchecked' && at && isWithin(inReport, at),
    );
    const text = WORDING[site.role]?.(site.name);
    if (!text || isExplained || (site.role === 'caught-assertion' && (owner.hasFailed || owner.isSkipped))) continue;
    report({ kind: 'unchecked', owner, ...text, frames: () => [frameOfSite(site)], upgrade: 'marked-statement' });
  }
}

export const uncheckedStatements: Check = {
  kinds: ['unchecked'],
  // One that begins and does not end has thrown.
  onStatement: ({ site, scope }) => void (site.role === 'caught-assertion' && suspectsOf(scope.owner).add(site)),
  onDrop,
  judge,
};
