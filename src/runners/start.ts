/** Starts the session of a Node process, under the command or on its own. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { clearImmediate, clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { pathToFileURL } from 'node:url';
import { format } from 'node:util';
import { bunChecks, isBunClockFaked } from '../checks/bun-checks.ts';
import { nodeChecks } from '../checks/node-checks.ts';
import { runningOrigin } from '../checks/sources/node-resources.ts';
import { originOfWrappedCallback } from '../checks/sources/wrapped-timers.ts';
import { resolveSettings } from '../config/resolve.ts';
import { openFiles, outside } from '../core/context.ts';
import type { Sink } from '../core/events.ts';
import { type Kind, KINDS } from '../core/finding.ts';
import { INSIDE_VARIABLE, RUN_VARIABLE, SETTINGS_FILE } from '../core/handover.ts';
import { flushLedger } from '../core/ledger.ts';
import { closeFile } from '../core/lifecycle.ts';
import type { Scope } from '../core/owner.ts';
import { guarded, installChecks, type Platform, session, startSession } from '../core/session.ts';
import type { Settings } from '../core/settings.ts';
import { pinHost } from '../stack/host.ts';
import { forgetCallSites, readStack } from './call-sites.ts';
import { fileSink, terminalSink } from './sinks.ts';

/** The folder of the built package. */
const OWN_FOLDER = join(import.meta.dirname, '/');

/** The event loop's own count needs perf_hooks, which is slow to load, so it serves only where this cannot. */
function busyClock(): () => number {
  const threadUsage = (process as { threadCpuUsage?: () => NodeJS.CpuUsage }).threadCpuUsage?.bind(process);
  if (!threadUsage) return () => process.getBuiltinModule('node:perf_hooks').performance.eventLoopUtilization().active;
  return () => {
    const { user, system } = threadUsage();
    return (user + system) / 1000;
  };
}

function nodePlatform(): Platform {
  // Taken at once: a fake clock replaces all of these.
  const real = { clearImmediate, clearTimeout, setImmediate, setTimeout };
  const uptime = process.uptime.bind(process);
  const epoch = Date.now() - uptime() * 1000;
  const ownUrl = pathToFileURL(OWN_FOLDER).href;
  return {
    scopes: new AsyncLocalStorage<Scope | null>(),
    now: () => epoch + uptime() * 1000,
    busyTime: busyClock(),
    defer: (callback, ms) =>
      outside(() => {
        if (ms === undefined) return real.clearImmediate.bind(undefined, real.setImmediate(callback));
        return real.clearTimeout.bind(undefined, real.setTimeout(callback, ms));
      }),
    runningOrigin,
    readStack,
    format,
    isOwnFile: (file) => file.includes(OWN_FOLDER) || file.includes(ownUrl),
  };
}

/** Bun's fake clock reaches every timer and clock but these two. */
function bunPlatform(): Platform {
  const node = nodePlatform();
  const { nanoseconds } = Reflect.get(globalThis, 'Bun') as { nanoseconds(): number };
  const epoch = Date.now() - nanoseconds() / 1e6;
  const now = (): number => epoch + nanoseconds() / 1e6;
  const defer: Platform['defer'] = (callback, ms) => {
    if (ms === undefined || !isBunClockFaked()) return node.defer(callback, ms);
    const due = now() + ms;
    const poll = (): void => (now() >= due ? callback() : void (cancel = node.defer(poll)));
    let cancel = node.defer(poll);
    return () => cancel();
  };
  return { ...node, now, defer, busyTime: undefined, readStack: undefined, runningOrigin: originOfWrappedCallback };
}

const isBun = process.versions['bun'] !== undefined;

/** Where the command listens, unless this process was started by a test. */
const runFolder = process.env[INSIDE_VARIABLE] ? undefined : process.env[RUN_VARIABLE];

/** The levels as configured, while only some of the checks have been asked for. */
let heldBack: Settings['levels'] | undefined;

/** `only` limits the checks, until something asks for all of them. The command always does. */
export function start(only?: Kind[]): void {
  if (!session.settings) begin(only);
  else if (heldBack && !only) {
    session.settings.levels = heldBack;
    heldBack = undefined;
  }
  for (const check of installChecks(isBun ? bunChecks : nodeChecks))
    for (const file of openFiles) guarded(() => check.openFile?.(file));
}

/** Starts the session with no check on this process, whose tests run in a browser. */
export function connect(): void {
  if (!session.settings) begin(undefined);
}

const afterFile: (() => void)[] = [];

export function afterFirstFile(action: () => void): void {
  afterFile.push(action);
}

function begin(only: Kind[] | undefined): void {
  pinHost();
  const settings = runFolder
    ? (JSON.parse(readFileSync(join(runFolder, SETTINGS_FILE), 'utf8')) as Settings)
    : resolveSettings({ root: process.cwd() });
  if (only && !runFolder) {
    heldBack = { ...settings.levels };
    for (const kind of KINDS) if (!only.includes(kind)) settings.levels[kind] = 'off';
  }
  const deliver = runFolder ? fileSink(runFolder) : terminalSink();
  const sink: Sink = (event) => {
    deliver(event);
    if (event.type === 'file') forgetCallSites();
    if (event.type === 'file-ended') afterFile.pop()?.();
  };
  startSession({ platform: isBun ? bunPlatform() : nodePlatform(), settings, sink, isStandalone: !runFolder });

  process.on('exit', () => {
    for (const file of openFiles) {
      const failure = closeFile(file);
      if (!failure || runFolder) continue;
      process.stderr.write(`${failure.stack}\n`);
      process.exitCode ||= 1;
    }
    flushLedger();
  });
}

/** Keeps processes that tests start from being taken for more of the run. Returns the way to undo that. */
export function markChildrenAsInside(env: NodeJS.ProcessEnv = process.env): () => void {
  if (runFolder) env[INSIDE_VARIABLE] = '1';
  return () => runFolder && delete env[INSIDE_VARIABLE];
}

/** Says that we cannot work here: to the command, which exits 2 after the tests have run, or else by throwing. */
export function refuse(problem: string): void {
  if (!runFolder) throw new Error(`loose-ends: ${problem}`);
  session.sink({ type: 'fault', text: problem });
}

export function isSupported(runner: string, version: string, oldest: number, newest: number): boolean {
  const major = Number.parseInt(version);
  if (major >= oldest && major <= newest) return true;
  refuse(`${runner} ${version} is not supported. This release works with ${runner} ${oldest} to ${newest}.`);
  return false;
}

export function versionAt(packageFolder: string): string {
  return (JSON.parse(readFileSync(join(packageFolder, 'package.json'), 'utf8')) as { version: string }).version;
}
