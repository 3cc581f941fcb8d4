/** Counts the assertions that run, keeps those that fail, and knows which ways of writing one it would count. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { ownDescriptor, peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { guarded, isOn, perSession } from '../../core/lifecycle/session.ts';
import type { Reference } from '../../source/assertions/references.ts';
import { mayCatchGuard } from '../../source/assertions/screens.ts';

/** From inside an assertion library down to the line that called it. */
const FAILURE_DEPTH = 14;
/** A test that polls fails many times. */
const MAX_FAILURES = 8;

const seen = perSession(() => ({
  count: 0,
  /** Functions such as `expect`, and the prototypes of what `should` gives, with the members that they came with. */
  values: new WeakMap<object, PropertyDescriptorMap>(),
  /** By names such as "chai expect", under their realm's `Function.prototype`: a sandbox has its own copy of each. */
  exports: new WeakMap<object, Map<string, object>>(),
  /** Members of what the runner passes to a test. */
  context: new Set<string>(),
}));

export const failuresOf = perOwner<Origin[]>(() => []);
const isWorthKeeping = perOwner(({ path }) => mayCatchGuard(path));

/** It takes no notice of owners: a server's handler, or a listener that tests share, may assert for any of them. */
export function countAssertion(): void {
  seen().count++;
}

export function assertionsSoFar(): number {
  return seen().count;
}

/** Call it as an assertion fails. `boundary` is a running function. */
export function noteFailedAssertion(boundary: AnyFunction): void {
  guarded(() => {
    const owner = isOn('unchecked') ? (currentScope()?.sender ?? currentScope()?.owner) : undefined;
    if (owner?.kind !== 'test' || owner.state === 'ended' || !isWorthKeeping(owner.file)) return;
    const failures = failuresOf(owner);
    if (failures.push(originOfCall(boundary, FAILURE_DEPTH)) > MAX_FAILURES) failures.shift();
  });
}

/** Says that what is asserted through these exports of a module is counted, also where they are made globals. */
export function declareCounted(module: string, exports: Record<string, unknown>, realm?: typeof globalThis): void {
  const { values, exports: byRealm } = seen();
  for (const [name, value] of Object.entries(exports) as [string, object][]) {
    if (Object(value) !== value) continue;
    if (!values.has(value)) values.set(value, name === 'assert' ? Object.getOwnPropertyDescriptors(value) : {});
    const key = realm?.Function.prototype ?? (Reflect.getPrototypeOf(value) as object);
    byRealm.set(key, (byRealm.get(key) ?? new Map<string, object>()).set(`${module} ${name}`, value));
  }
}

/** Says the same of members of the object that the runner passes to each test. */
export function declareCountedOnContext(names: string[]): void {
  for (const name of names) seen().context.add(name);
}

function entryOf({ from, module, path: [name = ''] }: Reference, global: typeof globalThis): unknown {
  if (from === 'global') return peek(global, name);
  if (from === 'module') return seen().exports.get(global.Function.prototype)?.get(`${module} ${name}`);
  return (
    from === 'property' &&
    Reflect.getPrototypeOf(Object((new global.Object() as Record<string, unknown>)[name]) as object)
  );
}

/** Whether an assertion that is written this way in a test's file would have been counted, had it run. */
export function isCounted(reference: Reference, { realm }: Owner): boolean {
  const [name = '', method] = reference.path;
  if (reference.from === 'context') return seen().context.has(name);
  const entry = entryOf(reference, realm.global) as object;
  const members = seen().values.get(entry);
  if (!members || name !== 'assert' || !method) return members !== undefined;
  // Others add functions of their own to it, as `sinon.assert.expose` does.
  return method in members && members[method]?.value === ownDescriptor(entry, method)?.value;
}
