/** What the core needs from Node and from Bun. */
import { join } from 'node:path';
import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { pathToFileURL } from 'node:url';
import { isBunClockFaked } from '../../checks/bun.ts';
import { bound, bunGlobal, formatInNode } from '../../core/intercept/built-ins.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import type { Platform } from '../../core/lifecycle/session.ts';
import { runningOrigin } from '../../probes/async/node-resources.ts';
import { originOfWrappedCallback } from '../../probes/async/wrapped-timers.ts';
import { builtin } from '../../stack/host.ts';
import { filesOf, flattenStack, forgetRealm, mapPrinted, readError, readStack, readStacksAsIn } from './call-sites.ts';
import { exposeIn } from './expose.ts';
import { createScopes, hidePromiseKeys } from './scopes.ts';

/** The folder of the built package. */
const OWN_FOLDER = join(import.meta.dirname, '/');

/** The event loop's own count needs perf_hooks, which is slow to load, so it serves only where this cannot. */
function busyClock(): () => number {
  const threadUsage = peek<() => NodeJS.CpuUsage>(process, 'threadCpuUsage');
  if (!threadUsage) return () => builtin('node:perf_hooks')?.performance.eventLoopUtilization().active ?? NaN;
  return () => {
    const { user, system } = Reflect.apply(threadUsage, process, []);
    return (user + system) / 1000;
  };
}

export function nodePlatform(): Platform {
  const uptime = bound(process.uptime, process);
  const epoch = Date.now() - uptime() * 1000;
  const scopes = createScopes();
  const ownUrl = pathToFileURL(OWN_FOLDER).href;
  return {
    scopes,
    now: () => epoch + uptime() * 1000,
    busyTime: busyClock(),
    defer: (callback, ms) =>
      outside(() => {
        if (ms === undefined) {
          const immediate = setImmediate(callback);
          return () => clearImmediate(immediate);
        }
        const timeout = setTimeout(callback, ms);
        return () => clearTimeout(timeout);
      }),
    runningOrigin,
    readStack,
    filesOf,
    readError,
    flattenStack,
    mapFrames: mapPrinted,
    enterRealm(realm) {
      exposeIn(realm.global);
      readStacksAsIn(realm);
      hidePromiseKeys(realm.global);
    },
    leaveRealm: forgetRealm,
    format: formatInNode as Platform['format'],
    isOwnFile: (file) => file.includes(OWN_FOLDER) || file.includes(ownUrl),
  };
}

/** Bun's fake clock reaches every timer and clock but these two. */
export function bunPlatform(): Platform {
  const node = nodePlatform();
  const { nanoseconds } = bunGlobal as { nanoseconds(): number };
  const epoch = Date.now() - nanoseconds() / 1e6;
  const now = (): number => epoch + nanoseconds() / 1e6;
  const defer: Platform['defer'] = (callback, ms) => {
    if (ms === undefined || !isBunClockFaked()) return node.defer(callback, ms);
    const due = now() + ms;
    const poll = (): void => (now() >= due ? callback() : void (cancel = node.defer(poll)));
    let cancel = node.defer(poll);
    return () => cancel();
  };
  const stacksAsText = {
    readStack: undefined,
    filesOf: undefined,
    readError: undefined,
    flattenStack: undefined,
    mapFrames: undefined,
  };
  return { ...node, ...stacksAsText, now, defer, busyTime: undefined, runningOrigin: originOfWrappedCallback };
}
