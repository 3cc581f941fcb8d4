/** Sets the wall clock off. A fake clock replaces `Date` as a whole, and so is not touched. */
import { type AnyFunction, replaceMethod } from '../../../core/intercept/patch.ts';
import { ownDescriptor } from '../../../core/intercept/peek.ts';
import type { Stage, Take } from './stage.ts';

/** Past this many calls of the runner's in one attempt or file, no more are looked into. */
const MAX_LOOKS = 30;
/** Node's timers may fire a millisecond early by the wall clock, and that may be being slewed: by chrony, at up to 8%. */
const SLOW = { slow: 0.04, slowest: 0.08, leastMs: 2, fromMs: 5 };
/** A faster machine does in one millisecond what took this long here. */
const STILL_MS = 3;
const MAX_ERROR_MS = 20;

/** By how much to set the clock on at a read, `gap` real milliseconds after the last. `ours` of them were for our look at its stack. */
function stepOf({ disturbance, clockError, hasSlept }: Take, gap: number, ours: number): number {
  if (disturbance.type !== 'clock') return 0;
  if (disturbance.mode === 'slow' || disturbance.mode === 'slowest')
    return -Math.max(gap * SLOW[disturbance.mode], gap >= SLOW.fromMs ? SLOW.leastMs : 0);
  if (clockError >= MAX_ERROR_MS) return 0;
  if (disturbance.mode === 'still') return gap - ours <= STILL_MS && !hasSlept ? -gap : 0;
  return gap === 0 ? 1 : 0;
}

/** Returns the function that puts the clock in a realm. */
export function disturbClock(stage: Stage, startTime: number | undefined): (global: typeof globalThis) => void {
  const realNow = Date.now;
  const proxies = new WeakMap<object, DateConstructor>();
  const lastReads = new WeakMap<Take, { real: number; ours: number }>();
  const looks = new WeakMap<object, number>();
  let offset = startTime === undefined ? 0 : startTime - realNow();

  function noteUse(boundary: AnyFunction, use: 'reads' | 'makes', isRead: boolean): Take | undefined {
    const take = stage.current();
    const owner = take ? undefined : stage.engine.currentScope()?.owner;
    const user = take ?? (owner?.kind === 'test' ? undefined : owner?.file);
    if (!user) return undefined;
    const known = stage.dateUses.get(user);
    const isNews = (known !== use && known !== 'makes') || (isRead && take !== undefined && take.clockReads < 2);
    const count = looks.get(user) ?? 0;
    if (!isNews || count >= MAX_LOOKS) return take;
    const origin = stage.originOfTestsCall(boundary);
    if (!origin) looks.set(user, count + 1);
    if (origin && known !== 'makes') stage.dateUses.set(user, use);
    if (origin && take && isRead) [take.clockRead, take.clockReads] = [take.clockRead ?? origin, take.clockReads + 1];
    return take;
  }

  function read(boundary: AnyFunction, use: 'reads' | 'makes'): number {
    const real = realNow();
    const take = noteUse(boundary, use, true);
    const last = take && lastReads.get(take);
    const step = take && last !== undefined ? stepOf(take, real - last.real, last.ours) : 0;
    if (take) {
      lastReads.set(take, { real, ours: realNow() - real });
      take.clockError += Math.abs(step);
      take.hasSlept = false;
    }
    return Math.floor(real + (offset += step));
  }

  function proxyOf(original: DateConstructor): DateConstructor {
    function construct(target: DateConstructor, args: unknown[], newTarget: AnyFunction): object {
      if (args.length > 0) noteUse(construct, 'makes', false);
      return Reflect.construct(target, args.length > 0 ? args : [read(construct, 'makes')], newTarget) as object;
    }
    const proxy: DateConstructor = new Proxy(original, { construct, apply: () => String(new proxy()) });
    replaceMethod(
      original,
      'now',
      () =>
        function now(): number {
          return read(now, 'reads');
        },
    );
    Reflect.set(original.prototype, 'constructor', proxy);
    return proxy;
  }

  // Vitest puts back the Date that it saved, so this is called before each body and hook too.
  const seen = new WeakSet<object>();
  return (global) => {
    const current = ownDescriptor(global, 'Date')?.value as DateConstructor | undefined;
    if (!current) return;
    if (!seen.has(global) && !proxies.has(current)) {
      const proxy = proxyOf(current);
      proxies.set(current, proxy).set(proxy, proxy);
    }
    seen.add(global);
    const proxy = proxies.get(current);
    if (proxy && proxy !== current) Reflect.set(global, 'Date', proxy);
  };
}
