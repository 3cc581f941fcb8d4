/** What the marks in test files and helpers call as they run. docs/extending.md explains them. */
import { isFirstTime, originalOf, replaceMethod } from '../../core/intercept/patch.ts';
import { peek, peekGlobal } from '../../core/intercept/peek.ts';
import { currentStatement, scheduledFrom } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { carry, currentScope, scopeIn } from '../../core/lifecycle/context.ts';
import { Statement } from '../../core/lifecycle/origin.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { fault, perSession, session, tellChecks } from '../../core/lifecycle/session.ts';
import { decodeSite, isWithin, MARKER, type Site, withoutMarks } from '../../source/marks/site.ts';

/** In one body or hook. The later rounds of a hot loop tell nothing new. */
const MAX_RUNS = 200;

interface Place {
  site: Site;
  /** The call of a body or hook in which it last ran, and how often it has there. */
  call: number;
  runs: number;
  /** What `instanceof` hands the dropped value to. */
  taker: { [Symbol.hasInstance](value: unknown): boolean };
}

const state = perSession(() => ({ places: new Map<string, Place>(), calls: 0 }));

/** What a file does as it loads has no test to answer for it. */
function testsScope(): Scope | undefined {
  const scope = currentScope();
  return scope?.phase === 'import' ? undefined : scope;
}

function begin(site: Site, scope: Scope): void {
  let statement: Statement | undefined;
  // With no context of its own to go in, it would pass into the runner's code, and from there to other tests.
  if (scopeIn(session.platform.scopes.getStore())) {
    const from = scheduledFrom();
    // The one before it in its function has ended, and so has whatever that called.
    let before = from?.statement;
    while (before && before.site.scope !== site.scope) before = before.parent;
    statement = new Statement(site, before ? before.from : from);
    for (let outer = before ? undefined : statement.parent; outer; outer = outer.parent)
      outer.hasCalledBack ||= isWithin(outer.site, site);
    carry(statement);
  }
  tellChecks('onStatement', { site, scope, statement });
}

function drop(site: Site, value: unknown): void {
  const scope = testsScope();
  if (!scope) return;
  const running = currentStatement();
  const statement = running?.lineage().find((each) => each.site === site) ?? running;
  tellChecks('onDrop', { site, scope, statement, value });
}

function placeOf(text: string): Place {
  const { places } = state();
  const known = places.get(text);
  if (known) return known;
  const site = decodeSite(text);
  const take = (value: unknown): boolean => {
    try {
      // Most calls return nothing, and only an assertion's end says something by itself.
      if (value !== undefined || site.role === 'matcher' || site.role === 'caught-assertion') drop(site, value);
    } catch (error) {
      fault(error);
    }
    return false;
  };
  const place = { site, call: 0, runs: 0, taker: { [Symbol.hasInstance]: take } };
  places.set(text, place);
  return place;
}

function marker(text: string): void {
  try {
    const place = placeOf(text);
    const { calls } = state();
    place.runs = place.call === calls ? place.runs + 1 : 1;
    place.call = calls;
    const scope = place.runs > MAX_RUNS ? undefined : testsScope();
    if (scope) begin(place.site, scope);
  } catch (error) {
    fault(error);
  }
}

marker.drop = (text: string): object => placeOf(text).taker;

/** Whatever the running statement's function does from here on is not that statement's doing. */
export function leaveStatement(statement: Statement): void {
  statement.isDropped = true;
  carry(statement.from);
}

/** A function's text may be run where there is no marker, as `page.evaluate` does, or be compared with a snapshot. */
function hideMarks(prototype: object): void {
  replaceMethod(prototype, 'toString', (original) => {
    // A method, since the native one is no constructor.
    return {
      toString(this: unknown): string {
        return withoutMarks(Reflect.apply(original, originalOf(this) ?? this, []) as string);
      },
    }.toString;
  });
}

/** Call it before marked code runs in this realm. The realm of a test file gets a marker that no test can delete. */
export function exposeMarker(global: typeof globalThis, configurable = false): void {
  const isExposed = peek(global, MARKER) === marker;
  if (!isExposed || !configurable) Reflect.defineProperty(global, MARKER, { value: marker, configurable });
  const prototype = peek<object>(peekGlobal(global, 'Function'), 'prototype');
  if (prototype && isFirstTime(prototype, 'hiding marks')) hideMarks(prototype);
}

export const marks: Check = {
  kinds: ['promise', 'unchecked'],
  openFile: ({ realm }) => exposeMarker(realm.global),
  beforeCall: () => void state().calls++,
};
