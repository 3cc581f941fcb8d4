/**
 * Counts the assertions of node:assert. It quotes its caller's source and cuts stacks at its own functions, so they
 * are tapped and not wrapped. `assert(value)` itself is the module, which cannot be replaced, and is never seen.
 */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { tapped, tapReads } from '../../core/intercept/tap.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import type { Reference } from '../../source/assertions/references.ts';
import { builtin, hostProcess } from '../../stack/host.ts';
import { countAssertion, noteFailedAssertion } from './count.ts';

const METHOD =
  /^(?:ok|fail|ifError|(?:not|partial)?(?:deep)?(?:strict)?equal|(?:doesNot)?(?:match|throws?|rejects?))$/i;
const MODULE = /^(?:node:)?assert(\/strict)?$/;

interface Watch {
  /** Something had loaded it, so an ES module may have bound the original functions to their names. */
  wasLoaded: boolean;
  /** The CommonJS modules that may have taken the original functions. */
  earlier: Set<string>;
}

const state = perSession((): { watch?: Watch } => ({}));

export function isNodeAssert(module: string): boolean {
  return MODULE.test(module);
}

export function isNodeAssertLoaded(): boolean {
  return (hostProcess() as { moduleLoadList?: string[] }).moduleLoadList?.includes('NativeModule assert') ?? false;
}

/** `ok` is the module itself. Before it had an `Assert` class, node:assert told the others apart by comparing them with its own properties. */
export function mustKeepIdentity(target: object, key: string): boolean {
  if (key === 'ok') return true;
  return target === builtin('node:assert') && !('Assert' in target) && /^(?:match|rejects|doesNotReject)$/.test(key);
}

/** Its constructor sets this property, however the assertion was imported. */
function watchFailures(prototype: object): void {
  function set(this: object, value: unknown): void {
    Reflect.defineProperty(this, 'generatedMessage', { value, writable: true, enumerable: true, configurable: true });
    noteFailedAssertion(set);
  }
  Reflect.defineProperty(prototype, 'generatedMessage', { set, configurable: true });
}

export function countNodeAssertions(): void {
  if (state().watch) return;
  const wasLoaded = isNodeAssertLoaded();
  const assert = builtin('node:assert');
  if (!assert) return;
  const { _cache: cache = {} } = builtin('node:module') as { _cache?: object };
  state().watch = { wasLoaded, earlier: new Set(wasLoaded ? Object.keys(cache) : []) };

  // `strict.equal` is `strictEqual`, and stays so.
  const taps = new Map<AnyFunction, AnyFunction>();
  for (const target of [assert, assert.strict]) {
    for (const [key, value] of Object.entries(target) as [string, AnyFunction][]) {
      if (!METHOD.test(key)) continue;
      if (!taps.has(value)) taps.set(value, tapped(value, countAssertion));
      if (mustKeepIdentity(target, key)) tapReads(target, key, countAssertion);
      else Reflect.set(target, key, taps.get(value));
    }
  }
  watchFailures(assert.AssertionError.prototype);
}

/** Whether a call of node:assert that is written this way in `file` would have been counted. */
export function isCountedNodeAssertion({ module = '', path, bound, isImport }: Reference, file: string): boolean {
  const { watch } = state();
  const index = path.findIndex((name) => name !== 'default' && name !== 'strict');
  const method = path[index];
  if (!watch || !method || !METHOD.test(method)) return false;
  // It is read from the module's object at each call.
  if (index >= bound) return true;
  const isStrict = path.includes('strict') || module.endsWith('/strict');
  if ((method === 'ok' || !isStrict) && mustKeepIdentity(builtin('node:assert') as object, method)) return false;
  return isImport ? !watch.wasLoaded : !watch.earlier.has(file);
}
