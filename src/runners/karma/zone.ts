/** zone.js, which Angular loads before our script, and other set-ups after it. */
import { takeError } from '../../checks/uncaught/take-error.ts';
import { bound } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { currentOwner } from '../../core/lifecycle/context.ts';
import { guarded, isOn } from '../../core/lifecycle/session.ts';
import type { Timers } from './timers.ts';

interface Zone {
  __load_patch?(name: string, patch: (global: unknown, zone: unknown, api: object) => void): void;
  current?: { get(key: string): unknown };
}

function isInFakeAsync(): boolean {
  return Boolean(peek<Zone>(globalThis, 'Zone')?.current?.get('FakeAsyncTestZoneSpec'));
}

/** A timer that is set inside `fakeAsync` is not a real one, and `fakeAsync` answers for it. */
export function leaveFakeAsyncAlone(natives: Timers): void {
  // If it comes later, it is on top of our wrappers and passes no such timer down.
  if (!('Zone' in globalThis)) return;
  for (const key of ['setTimeout', 'setInterval', 'requestAnimationFrame'] as const) {
    replaceMethod(globalThis, key, (watched) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        return Reflect.apply(isInFakeAsync() ? natives[key] : watched, this, args);
      };
    });
  }
}

/** A zone.js that came later takes our wrappers for the browser's own, and gives them to Jasmine for its time limits. */
export function giveZoneNatives(natives: Timers, watched: Timers): void {
  for (const key of ['setTimeout', 'clearTimeout'] as const) {
    if (peek(globalThis, `__zone_symbol__${key}`) === watched[key])
      Reflect.set(globalThis, `__zone_symbol__${key}`, natives[key]);
  }
}

/**
 * zone.js has promises of its own. It only logs their unhandled rejections, from a line of its own, so they are taken
 * before that. `unseen` calls a function while the runner does not count as a taker, and `log` is the unwatched console's.
 */
export function takeZoneRejections(unseen: (take: () => boolean) => boolean, log: AnyFunction): void {
  if (!isOn('uncaught')) return;
  peek<Zone>(globalThis, 'Zone')?.__load_patch?.('loose-ends', (_global, _zone, api) => {
    replaceMethod(api, 'onUnhandledError', (original) => (thrown: unknown) => {
      const owner = currentOwner();
      if (!owner) return void original(thrown);
      const { rejection: error = thrown } = Object(thrown) as { rejection?: unknown };
      if (guarded(() => unseen(() => takeError({ error, owner, isRejection: true })))) return;
      // One leftover is one finding.
      const restore = replaceMethod(console, 'error', () => bound(log, console));
      try {
        original(thrown);
      } finally {
        restore?.();
      }
    });
  });
}
