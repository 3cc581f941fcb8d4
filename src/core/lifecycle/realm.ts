/** What is done as a file's realm is first met, and as it is thrown away. */
import { readSource } from '../../stack/sources.ts';
import { isFirstTime } from '../intercept/patch.ts';
import { isObject, peek, peekSlot, trustGetters, trustProxy } from '../intercept/peek.ts';
import { holdWeakly } from '../intercept/weakly.ts';
import { Owner } from './owner.ts';
import { session } from './session.ts';

const LOOKS_FOR_LEAKS = /WeakRef|FinalizationRegistry|expose[-_]gc|queryObjects|[Ll]eak-?[Dd]etector|HeapSnapshot/;

export function enterRealm({ realm, path }: Owner): void {
  const { global, globalStore = global } = realm;
  // Files that share a global object may have put getters of their own on it by now. A runner may give it a new page.
  trustProxy(global);
  const page = peekSlot(global, 'document');
  if (isFirstTime(isObject(page) ? page : global, 'trusting getters')) {
    trustGetters(globalStore);
    for (const name of ['process', 'document']) trustGetters(peek(global, name));
    trustProxy(peek(peek(global, 'process'), 'env'));
  }
  if (peek(global, 'gc') || LOOKS_FOR_LEAKS.test(readSource(path) ?? '')) holdWeakly();
  session.platform.enterRealm?.(realm);
}

/** Work that outlives a file still carries its owner, which must then lead to nothing of the realm. */
export function leaveRealm(file: Owner): void {
  const { realm } = file;
  for (const key of ['globalStore', 'consoles', 'modules', 'declaringSuite', 'takesUncaught'] as const)
    delete realm[key];
  realm.global = globalThis;
  file.states.fill(undefined);
  session.platform.leaveRealm?.();
}
