import { peek } from '../intercept/peek.ts';
import type { Origin } from './origin.ts';
import type { Owner, Scope } from './owner.ts';
import { type Context, session } from './session.ts';

/** Gives code that carries no context to this scope. Only for times when nothing but the file's code can run. */
export function setAmbientScope(scope: Scope | undefined): void {
  session.ambient = scope;
}

/** The running tests that are not merely waiting for a subtest. */
export function innermostTests(): Owner[] {
  const tests = [...session.runningTests];
  return tests.filter((test) => !tests.some((other) => other.parent === test));
}

export const scopeIn = (context: Context): Scope | null | undefined =>
  context && 'origin' in context ? context.scope : context;

export const carriedBy = (context: Context): Origin | undefined =>
  context && 'origin' in context ? context.origin : undefined;

/** Has the rest of the running code, and what that starts, traced to `origin`. Returns the context that it replaces. */
export function carry(origin: Origin | undefined): Context {
  const { scopes } = session.platform;
  const outer = scopes.getStore();
  scopes.enterWith({ scope: scopeIn(outer), origin });
  return outer;
}

/** Before Node 24, async context is kept on each promise and resource, under this symbol. */
export const contextKey = (): symbol | undefined => peek(session.platform.scopes, 'kResourceStore');

/** Undoes `carry`. */
export function putBack(outer: Context): void {
  session.platform.scopes.enterWith(outer);
}

export function currentScope(): Scope | undefined {
  const scope = scopeIn(session.platform.scopes.getStore());
  if (scope === undefined) return session.ambient;
  if (scope === null) return undefined;
  if (!scope.serving || scope.owner.state !== 'ended') return scope;
  // The test that opened this server is over, so the request is not its own.
  const [client, other] = innermostTests();
  return { owner: scope.serving.caller() ?? (client && !other ? client : scope.owner.file), phase: 'body' };
}

/** The owner of the running code. When that is unknown, it is the file. */
export function currentOwner(): Owner | undefined {
  return currentScope()?.owner ?? [...session.runningTests].at(-1)?.file ?? [...session.openFiles].at(-1);
}

/** The owners whose declarations cover what `owner` does: those around it, and the tests now running inside it. */
export function coveringOwners(owner: Owner): Owner[] {
  const inside = [...session.runningTests].filter((test) => test !== owner && test.lineage().includes(owner));
  // The test that sets a leftover listener off may well expect what that does.
  const scope = currentScope();
  const senders = scope?.owner === owner && scope.sender ? [scope.sender] : [];
  return [...new Set([owner, ...inside, ...senders].flatMap((each) => each.lineage()))];
}

export function runInScope<Result>(scope: Scope, fn: () => Result): Result {
  return session.platform.scopes.run(scope, fn);
}

/** Runs `fn` as nobody's work. */
export function outside<Result>(fn: () => Result): Result {
  return session.platform.scopes.run(null, fn);
}

/** Waits for the next turn of the event loop, or for `ms`, in real time. */
export function pause(ms?: number): Promise<void> {
  return outside(() => new Promise((resolve) => session.platform.defer(resolve, ms)));
}
