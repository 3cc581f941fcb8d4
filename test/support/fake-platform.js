// A session with no runner and no real timers: time moves only when the core waits or a test says so.
import { AsyncLocalStorage } from 'node:async_hooks';
import { format } from 'node:util';
import { openFile } from '../../src/core/lifecycle/lifecycle.ts';
import { installChecks, startSession } from '../../src/core/lifecycle/session.ts';
import { defaultSettings } from '../../src/core/settings.ts';
import { runWatched, track } from '../../src/core/lifecycle/work.ts';
import { runOf } from '../../src/report/run.ts';

export function fakeSession({
  checks = [],
  libraries = [],
  levels,
  realm,
  path = '/app/a.test.js',
  isStandalone = false,
  ...settings
} = {}) {
  const events = [];
  const timers = new Set();
  let time = 0;

  function advance(ms) {
    time += ms;
    for (const timer of [...timers].filter(({ due }) => due <= time)) timer.run();
  }
  const platform = {
    scopes: new AsyncLocalStorage(),
    now: () => time,
    defer(callback, ms = 0) {
      const turn = setImmediate(() => (advance(ms), callback()));
      return () => clearImmediate(turn);
    },
    runningOrigin: () => undefined,
    format,
    isOwnFile: () => false,
  };
  const defaults = defaultSettings('/app');
  startSession({
    platform,
    settings: { ...defaults, ...settings, levels: { ...defaults.levels, ...levels } },
    sink: (event) => events.push(structuredClone(event)),
    libraries,
    isStandalone,
  });
  installChecks(checks);

  return {
    file: openFile(path, { runner: 'Fake', global: globalThis, ...realm }),
    advance,
    /** What the command would make of the events so far. */
    run: () => runOf([events]),
    /** Starts a timeout that `owner` set at `frames`, innermost first. */
    setTimer(owner, delay, { frames = [{ file: '/app/a.test.js', line: 1, column: 1 }], callback } = {}) {
      const origin = { frames, framesTo: () => frames, chain: () => [origin] };
      const timer = {
        type: 'timeout',
        owner,
        origin,
        start: time,
        delay,
        due: time + Math.max(delay, 1),
        isReleased: false,
        describe: () => `setTimeout of ${delay} ms`,
        isAlive: () => timers.has(timer),
        isPending: () => timers.has(timer) && !timer.isReleased,
        waited: () => (timer.hasRun ? delay : 0),
        listeners: [],
        watch: (listener) => timer.listeners.push(listener),
        release: () => (timer.isReleased = true),
        cancel: () => timers.delete(timer),
        run() {
          runWatched(timer.listeners, () => {
            timers.delete(timer);
            timer.hasRun = true;
            callback?.();
          });
        },
      };
      timers.add(timer);
      track(timer);
      return timer;
    },
  };
}
