/** Keeps a list of the listeners on a page's window, document and body, which the DOM does not offer. */
import { type AnyFunction, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { definerOf, isObject, peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';

export interface Listening {
  target: object;
  targetName: string;
  type: string;
  origin: Origin;
  isAttached(): boolean;
  remove(): void;
  /** From now on, each call of the listener is made by `around`. */
  intercept(around: (call: () => unknown) => unknown): void;
}

interface DomListening extends Listening {
  listener: unknown;
  capture: boolean;
  owner: Owner;
  /** What the target has in place of the listener. */
  standIn?: AnyFunction;
  /** Takes it off the target, and puts it on again at the end. */
  requeue(standIn?: AnyFunction): void;
}

const attached = new WeakMap<object, Set<DomListening>>();

/** Others' listeners that an owner has taken off, and may put back. */
const borrowedBy = perOwner<DomListening[]>(() => []);

function optionsOf(options: unknown): AddEventListenerOptions {
  if (!isObject(options)) return { capture: Boolean(options) };
  const [capture, once, passive] = ['capture', 'once', 'passive'].map((key) => peek<boolean>(options, key));
  return { capture, once, passive, signal: peek(options, 'signal') };
}

function isSame(each: DomListening, [type, listener, options]: unknown[]): boolean {
  return each.type === type && each.listener === listener && each.capture === Boolean(optionsOf(options).capture);
}

function find(target: object, args: unknown[]): DomListening | undefined {
  return [...(attached.get(target) ?? [])].find((each) => isSame(each, args) && each.isAttached());
}

/** The arguments to pass on. To add or remove a listener that has a stand-in must mean the stand-in. */
function translated(self: unknown, args: unknown[]): unknown[] {
  const target = hasStandIns && page ? targetOf(self, page) : undefined;
  const standIn = target && find(target.key, args)?.standIn;
  return standIn ? args.with(1, standIn) : args;
}

let isInside = false;
let hasStandIns = false;

/** Makes calls that our wrappers only pass on. */
function unwatched(fn: () => void): void {
  isInside = true;
  try {
    fn();
  } finally {
    isInside = false;
  }
}

/** Calls `onCall` for the outermost of nested wrappers: a runner binds or wraps the window's methods. */
function afterOutermost(
  holder: object,
  key: string,
  selfOf: (self: unknown) => unknown,
  onCall: (self: unknown, args: unknown[], call: Call) => void,
): void {
  replaceMethod(holder, key, (original) => {
    return function listen(this: unknown, ...args: unknown[]): unknown {
      if (isInside) return Reflect.apply(original, this, args);
      isInside = true;
      try {
        const result: unknown = Reflect.apply(original, this, guarded(() => translated(selfOf(this), args)) ?? args);
        guarded(() =>
          onCall(selfOf(this), args, {
            boundary: listen,
            again: (...more) => void Reflect.apply(original, this, more),
          }),
        );
        return result;
      } finally {
        isInside = false;
      }
    };
  });
}

interface Call {
  boundary: (...args: unknown[]) => unknown;
  /** Calls the real method again, on the same target. */
  again(...args: unknown[]): void;
}

interface Page {
  window: typeof globalThis;
  document: Document;
  record(scope: Scope, listening: Listening): void;
}

/** happy-dom shares its classes between windows, so the wrappers look up which page is current. */
let page: Page | undefined;

/** `key` stands for the target. Vitest gives one global object each new window, so that cannot stand for itself. */
function targetOf(
  self: unknown,
  { window, document }: Page,
): { name: string; key: object; real: EventTarget } | undefined {
  if (self === document) return { name: 'document', key: document, real: document };
  const body = peek<HTMLElement>(document, 'body');
  if (body && self === body) return { name: 'body', key: body, real: body };
  const isWindow = self === undefined || self === window || self === peek(document, 'defaultView');
  return isWindow ? { name: 'window', key: document.implementation, real: window } : undefined;
}

/** The real `removeEventListener` of each holder, past any spy. */
const removers = new WeakMap<object, AnyFunction>();

/** A stand-in goes to the end of the list, so the listeners that came after it follow it there. */
function intercept(listening: DomListening, around: (call: () => unknown) => unknown): void {
  const { listener, type, target } = listening;
  const others = [...(attached.get(target) ?? [])].filter((each) => each.type === type && each.isAttached());
  hasStandIns = true;
  listening.requeue(function (this: unknown, event: Event): unknown {
    return around(() =>
      typeof listener === 'function'
        ? Reflect.apply(listener, this, [event])
        : (listener as EventListenerObject).handleEvent(event),
    );
  });
  for (const later of others.slice(others.indexOf(listening) + 1)) later.requeue();
}

function added(self: unknown, args: unknown[], { boundary, again }: Call): void {
  const target = page && targetOf(self, page);
  const scope = currentScope();
  const [type, listener, options] = args;
  if (!target || !scope || !listener || find(target.key, args)) return;
  const { capture = false, once, signal } = optionsOf(options);
  const listenings = attached.get(target.key) ?? new Set();
  const borrowed = borrowedBy(scope.owner).find((each) => each.target === target.key && isSame(each, args));
  if (borrowed) return void listenings.add(Object.assign(borrowed, { standIn: undefined }));
  const given = typeof options === 'object' ? { capture, once, passive: optionsOf(options).passive, signal } : options;
  const listening: DomListening = {
    owner: scope.owner,
    target: target.key,
    targetName: target.name,
    type: String(type),
    listener,
    capture: Boolean(capture),
    origin: originOfCall(boundary),
    isAttached: () => listenings.has(listening) && !signal?.aborted,
    remove: () => target.real.removeEventListener(String(type), listener as EventListener, capture),
    intercept: (around) => intercept(listening, around),
    requeue(standIn = listening.standIn) {
      const remove = removers.get(definerOf(target.real, 'addEventListener') ?? target.real);
      if (!remove) return;
      unwatched(() => {
        Reflect.apply(remove, target.real, [type, listening.standIn ?? listener, capture]);
        again(type, standIn ?? listener, given);
      });
      listening.standIn = standIn;
    },
  };
  attached.set(target.key, listenings.add(listening));
  // A second listener tells when the first has fired, which leaves the user's own function as it is.
  if (once) again(type, () => listenings.delete(listening), { capture, once, passive: true });
  page?.record(scope, listening);
}

function removed(self: unknown, args: unknown[]): void {
  const target = page && targetOf(self, page);
  const listening = target && find(target.key, args);
  if (!listening) return;
  attached.get(listening.target)?.delete(listening);
  const owner = currentScope()?.owner;
  if (owner && owner !== listening.owner) borrowedBy(owner).push(listening);
}

export function forgetPage(): void {
  page = undefined;
}

export function watchDomListeners(current: Page): void {
  page = current;
  const { window, document } = current;
  if (!isFirstTime(document, 'listeners')) return;
  for (const holder of new Set([document, window].map((each) => definerOf(each, 'addEventListener')))) {
    if (!holder || (holder !== window && !isFirstTime(holder, 'listeners'))) continue;
    // The window's own copies may be bound, and then ignore what they are called on.
    const selfOf = (self: unknown): unknown => (holder === window ? window : self);
    removers.set(holder, peek(holder, 'removeEventListener') as AnyFunction);
    afterOutermost(holder, 'addEventListener', selfOf, added);
    afterOutermost(holder, 'removeEventListener', selfOf, removed);
  }
}
