/** Keeps a list of the listeners on a page's window, document and body, which the DOM does not offer. */
import { originOfCall } from '../../core/capture.ts';
import { currentScope } from '../../core/context.ts';
import type { Origin } from '../../core/origin.ts';
import type { Scope } from '../../core/owner.ts';
import { isFirstTime, replaceMethod } from '../../core/patch.ts';
import { guarded } from '../../core/session.ts';

export interface Listening {
  target: object;
  targetName: string;
  type: string;
  origin: Origin;
  isAttached(): boolean;
  remove(): void;
}

interface DomListening extends Listening {
  listener: unknown;
  capture: boolean;
}

const attached = new WeakMap<object, Set<DomListening>>();

function optionsOf(options: unknown): AddEventListenerOptions {
  return typeof options === 'object' && options !== null ? options : { capture: Boolean(options) };
}

function find(target: object, [type, listener, options]: unknown[]): DomListening | undefined {
  const capture = Boolean(optionsOf(options).capture);
  return [...(attached.get(target) ?? [])].find(
    (each) => each.type === type && each.listener === listener && each.capture === capture && each.isAttached(),
  );
}

/** The object in `target`'s prototype chain that holds its `addEventListener`. */
function holderOf(target: object | null): object | undefined {
  if (!target) return undefined;
  return Object.hasOwn(target, 'addEventListener') ? target : holderOf(Reflect.getPrototypeOf(target));
}

let isInside = false;

/** Calls `onCall` for the outermost of nested wrappers: a runner binds or wraps the window's methods. */
function afterOutermost(
  holder: object,
  key: string,
  onCall: (self: unknown, args: unknown[], call: Call) => void,
): void {
  replaceMethod(holder, key, (original) => {
    return function listen(this: unknown, ...args: unknown[]): unknown {
      if (isInside) return original.apply(this, args);
      isInside = true;
      try {
        const result: unknown = original.apply(this, args);
        guarded(() => onCall(this, args, { boundary: listen, again: (...more) => void original.apply(this, more) }));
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
  if (self && self === document.body) return { name: 'body', key: document.body, real: document.body };
  const isWindow = self === undefined || self === window || self === document.defaultView;
  return isWindow ? { name: 'window', key: document.implementation, real: window } : undefined;
}

function added(self: unknown, args: unknown[], { boundary, again }: Call): void {
  const target = page && targetOf(self, page);
  const scope = currentScope();
  const [type, listener, options] = args;
  if (!target || !scope || !listener || find(target.key, args)) return;
  const { capture = false, once, signal } = optionsOf(options);
  const listenings = attached.get(target.key) ?? new Set();
  const listening: DomListening = {
    target: target.key,
    targetName: target.name,
    type: String(type),
    listener,
    capture: Boolean(capture),
    origin: originOfCall(boundary),
    isAttached: () => listenings.has(listening) && !signal?.aborted,
    remove: () => target.real.removeEventListener(String(type), listener as EventListener, capture),
  };
  attached.set(target.key, listenings.add(listening));
  // A second listener tells when the first has fired, which leaves the user's own function as it is.
  if (once) again(type, () => listenings.delete(listening), { capture, once, passive: true });
  page?.record(scope, listening);
}

function removed(self: unknown, args: unknown[]): void {
  const target = page && targetOf(self, page);
  const listening = target && find(target.key, args);
  if (listening) attached.get(listening.target)?.delete(listening);
}

export function watchDomListeners(current: Page): void {
  page = current;
  const { window, document } = current;
  if (!isFirstTime(document, 'listeners')) return;
  for (const holder of new Set([holderOf(document), holderOf(window)])) {
    if (!holder || (holder !== window && !isFirstTime(holder, 'listeners'))) continue;
    // The window's own copies may be bound, and then ignore what they are called on.
    const selfOf = (self: unknown): unknown => (holder === window ? window : self);
    afterOutermost(holder, 'addEventListener', (self, args, call) => added(selfOf(self), args, call));
    afterOutermost(holder, 'removeEventListener', (self, args) => removed(selfOf(self), args));
  }
}
