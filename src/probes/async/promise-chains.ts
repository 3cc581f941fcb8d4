/** Records the promises that one function makes, and which of them something waits for. It is slow, and so only for a while. */
import { captureStackTrace } from '../../core/intercept/built-ins.ts';
import { replaceMethod } from '../../core/intercept/patch.ts';
import { isObject, peek, peekGlobal } from '../../core/intercept/peek.ts';
import type { Probes } from '../../core/library.ts';
import { blankOrigin, originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { builtin } from '../../stack/host.ts';

const DEPTH = 14;

export interface Link {
  origin: Origin;
  hasParent: boolean;
  parent: Link | undefined;
  /** How many `await`s and `then`s there are on it. */
  waiters: number;
  isSettled: boolean;
  /** `then` made it, and was given a rejection handler. */
  hasHandler?: boolean;
  isLibrarys?: boolean;
}

const links = new WeakMap<object, Link>();
const recordings = new Map<Scope, Link[]>();
/** By prototype, with the method that chains. A file's classes go with it, since its realm may. */
const classesOf = perOwner(() => new Map<object, string>());
let stops: ((() => void) | undefined)[] = [];
let newest: object | undefined;

export const notePromiseClass: Probes['notePromiseClass'] = (prototype, method) => {
  for (const file of session.openFiles) classesOf(file).set(prototype, method);
};

const running = (): Link[] | undefined => recordings.get(currentScope() as Scope);

function record(promise: object, parent: object | undefined, origin: Origin): Link {
  const link = {
    origin,
    hasParent: parent !== undefined,
    parent: parent && links.get(parent),
    waiters: 0,
    isSettled: false,
  };
  links.set(promise, link);
  running()?.push(link);
  return link;
}

function addWaiter(promise: object | undefined): void {
  const link = promise && links.get(promise);
  if (link) link.waiters++;
}

function init(promise: object, parent: object | undefined): void {
  addWaiter(parent);
  newest = promise;
  if (!running()) return;
  const { origin } = record(promise, parent, blankOrigin(DEPTH, undefined));
  captureStackTrace(origin.open(), init);
  origin.close();
}

/** To await a value that is no native promise, V8 wraps it in one whose parent is the awaiting function's own. */
function settled(promise: object): void {
  const link = links.get(promise);
  if (link) link.isSettled = true;
  if (link?.parent && promise === newest) link.parent.waiters--;
}

function before(): void {
  newest = undefined;
}

/** No hook reveals a rejection handler, or a library's promise. */
function watchChaining(prototype: object, method: string, isLibrarys: boolean): (() => void) | undefined {
  return replaceMethod(prototype, method, (original) => {
    return function then(this: object, ...args: unknown[]): unknown {
      const derived: unknown = Reflect.apply(original, this, args);
      if (isLibrarys) addWaiter(this);
      if (!isObject(derived)) return derived;
      const link = isLibrarys && running() ? record(derived, this, originOfCall(then, DEPTH)) : links.get(derived);
      if (link) Object.assign(link, { hasHandler: typeof args[1] === 'function', isLibrarys });
      return derived;
    };
  });
}

function start({ owner }: Scope): void {
  const hooks = builtin('node:v8')?.promiseHooks.createHook({ init, settled, before }) as (() => void) | undefined;
  if (!hooks) throw new Error('no hooks');
  const natives = new Set(
    [globalThis, owner.realm.global].map((global) => peek(peekGlobal(global, 'Promise'), 'prototype') as object),
  );
  const classes = new Map([...session.openFiles].flatMap((file) => [...classesOf(file)]));
  stops = [
    hooks,
    ...[...natives].map((prototype) => (classes.has(prototype) ? undefined : watchChaining(prototype, 'then', false))),
    ...[...classes].map(([prototype, method]) => watchChaining(prototype, method, true)),
  ];
}

export function isFollowedClass(thenable: object): boolean {
  return [...session.openFiles].some((file) =>
    [...classesOf(file).keys()].some((prototype) =>
      Reflect.apply(Object.prototype.isPrototypeOf, prototype, [thenable]),
    ),
  );
}

/** Records what is made in `scope`, until the result is called. Undefined where the runtime has no promise hooks. */
export function recordPromises(scope: Scope): (() => Link[]) | undefined {
  try {
    if (recordings.size === 0) start(scope);
  } catch {
    // Some runtimes have the module, and throw on use.
    return undefined;
  }
  const made: Link[] = [];
  recordings.set(scope, made);
  return () => {
    recordings.delete(scope);
    if (recordings.size === 0) for (const stop of stops.splice(0)) stop?.();
    newest = undefined;
    return made;
  };
}
