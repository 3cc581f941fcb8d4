/** The async context that carries owners, kept out of the tests' sight. */
import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { peek, peekGlobal } from '../../core/intercept/peek.ts';
import { createStamp } from '../../core/intercept/stamp.ts';
import { contextKey, outside } from '../../core/lifecycle/context.ts';
import type { Context as Store, ScopeStore } from '../../core/lifecycle/session.ts';

export function createScopes(): ScopeStore {
  const scopes = new AsyncLocalStorage<Store>();
  // With methods of its own, it is past a spy on the class.
  return Object.defineProperties(scopes, Object.getOwnPropertyDescriptors(AsyncLocalStorage.prototype));
}

type Context = Record<'id' | 'trigger' | 'store', unknown>;

const contexts = createStamp<Context>();

function contextOf(promise: object): Context {
  let context = contexts.get(promise);
  if (!context) contexts.set(promise, (context = { id: undefined, trigger: undefined, store: undefined }));
  return context;
}

/** Written out, since these run for every promise and a computed key would slow them. */
const ACCESSORS: Record<string, PropertyDescriptor & ThisType<object>> = {
  async_id_symbol: {
    get(): unknown {
      return contexts.get(this)?.id;
    },
    set(value: unknown): void {
      contextOf(this).id = value;
    },
  },
  trigger_async_id_symbol: {
    get(): unknown {
      return contexts.get(this)?.trigger;
    },
    set(value: unknown): void {
      contextOf(this).trigger = value;
    },
  },
  kResourceStore: {
    get(): unknown {
      return contexts.get(this)?.store;
    },
    set(value: unknown): void {
      contextOf(this).store = value;
    },
  },
};

/**
 * Before Node 24, async context is three enumerable symbols on each promise, which `toEqual` and `util.inspect` would
 * see. Accessors on the prototype keep the values in a private field.
 */
export function hidePromiseKeys(global: typeof globalThis): void {
  const store = contextKey();
  const prototype = peek<object>(peekGlobal(global, 'Promise'), 'prototype');
  if (!store || !prototype || !isFirstTime(prototype, 'hiding keys')) return;
  // Node's symbols for the ids are private, but each async resource has them.
  const sample = outside(() => new AsyncResource('loose-ends', { requireManualDestroy: true }));
  const ids = Object.getOwnPropertySymbols(sample).filter(({ description }) =>
    description?.endsWith('async_id_symbol'),
  );
  for (const key of [...ids, store])
    Reflect.defineProperty(prototype, key, { ...ACCESSORS[key.description ?? ''], configurable: true });
}
