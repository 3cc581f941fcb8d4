/** Our own listeners on the process, which a test's `removeAllListeners()` must not end. */
import { outside } from '../../core/context.ts';
import type { AnyFunction } from '../../core/patch.ts';
import { hostProcess } from '../../stack/host.ts';

const ours: { event: string; listener: AnyFunction }[] = [];

/** Past any spy that a test has put on the process's own method. */
function callOnProcess(method: 'on' | 'prependListener' | 'rawListeners', ...args: unknown[]): unknown {
  const process = hostProcess();
  const inherited = Reflect.get(Reflect.getPrototypeOf(process as object) as object, method) as AnyFunction;
  return outside((): unknown => inherited.apply(process, args));
}

export function listenForGood(event: string, listener: AnyFunction): void {
  ours.push({ event, listener });
  callOnProcess('on', event, listener);
}

export function restoreProcessListeners(): void {
  for (const { event, listener } of ours) {
    const isThere = (callOnProcess('rawListeners', event) as unknown[]).includes(listener);
    if (!isThere) callOnProcess('prependListener', event, listener);
  }
}
