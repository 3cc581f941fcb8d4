/** Starts the session of a page. Its server has the settings and the source maps, and takes the events. */
import { browserChecks } from '../../checks/browser.ts';
import { inTest } from '../../checks/shared/in-test.ts';
import type { RunEvent, Sink } from '../../core/events.ts';
import { KINDS } from '../../core/findings/finding.ts';
import { formatConsole } from '../../core/format-console.ts';
import { bound } from '../../core/intercept/built-ins.ts';
import { isWatchersFile } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { innermostTests, scopeIn } from '../../core/lifecycle/context.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import {
  type Context,
  installChecks,
  type Platform,
  type ScopeStore,
  session,
  startSession,
} from '../../core/lifecycle/session.ts';
import { libraries } from '../../libraries/index.ts';
import { exposeMarker } from '../../probes/async/marks.ts';
import { originOfWrappedCallback } from '../../probes/async/wrapped-timers.ts';
import { beneathZone } from '../../runners/karma/beneath-zone.ts';
import { sitesIn, type StackHolder } from '../../stack/capture.ts';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { parseLine } from '../../stack/parse.ts';
import { setEngine } from '../engine/expose.ts';
import { ENDPOINT, type Exchanges } from './protocol.ts';

type Ask = <Topic extends keyof Exchanges>(topic: Topic, body: Exchanges[Topic]['ask']) => Exchanges[Topic]['answer'];

const BATCH_SIZE = 200;

/** Synchronous, since whether a request is blocked or a message printed depends on the answer. */
function connect(): Ask {
  // Taken at once: tests replace these, and so do we.
  const Request = XMLHttpRequest;
  const [open, send] = [beneathZone(Request.prototype, 'open'), beneathZone(Request.prototype, 'send')];
  return (topic, body) => {
    const request = new Request();
    Reflect.apply(open, request, ['POST', `${location.origin}${ENDPOINT}/${topic}`, false]);
    request.setRequestHeader('content-type', 'application/json');
    Reflect.apply(send, request, [JSON.stringify(body)]);
    if (request.status !== 200) throw new Error(`loose-ends: the test server answered ${request.status} to ${topic}.`);
    return JSON.parse(request.responseText) as never;
  };
}

function frameMapper(ask: Ask): (frames: Frame[]) => Frame[] {
  const mapped = new Map<string, TracedFrame>();
  const keyOf = ({ file, line, column }: Frame): string => `${file}:${line}:${column}`;
  return (frames) => {
    const unknown = frames.filter((frame) => frame.line !== undefined && !mapped.has(keyOf(frame)));
    const answers = unknown.length > 0 ? ask('frames', unknown) : [];
    answers.forEach((answer, index) => mapped.set(keyOf(unknown[index] as Frame), answer));
    return frames.map((frame) => {
      const { file, line, column, formerly }: TracedFrame = mapped.get(keyOf(frame)) ?? frame;
      return { ...frame, file, line, column, formerly };
    });
  };
}

/** A page's own `prepareStackTrace`, such as Angular's source-map-support, would fetch each script and source. */
function unhookedFrames(holder: StackHolder, mapFrames: (frames: Frame[]) => Frame[]): Frame[] | undefined {
  const sites = 'prepareStackTrace' in Error ? sitesIn(holder) : undefined;
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- V8's call sites have a toString of their own
  const frames = sites?.flatMap((site) => parseLine(`    at ${String(site)}`) ?? []);
  return frames && mapFrames(frames).filter(({ file }) => !isWatchersFile(file));
}

function pageSink(ask: Ask, page: number): Sink {
  const events: RunEvent[] = [];
  return (event) => {
    events.push(event);
    const canWait = event.type === 'file' || event.type === 'test' || event.type === 'test-started';
    if (!canWait || events.length >= BATCH_SIZE) ask('events', { page, events: events.splice(0) });
  };
}

/** The scope whose body or hook was called last. Code after an `await` is taken to be its. */
let guess: Context;
let hasCalled = false;

const guessing: Check = {
  kinds: [...KINDS],
  beforeCall(scope) {
    hasCalled = true;
    const isOneOfMany = scope.owner.kind === 'test' && innermostTests().length > 1;
    guess = { owner: isOneOfMany ? scope.owner.file : scope.owner, phase: scope.phase, isGuess: true };
  },
  judge(owner) {
    if (scopeIn(guess)?.owner === owner) guess = undefined;
  },
};

function pageScopes(loadingScope: () => Scope | undefined): ScopeStore {
  let current: Context;
  return {
    getStore: () => (current === undefined ? (hasCalled ? guess : loadingScope()) : current),
    run(scope, fn) {
      const outer = current;
      current = scope;
      try {
        return fn();
      } finally {
        current = outer;
      }
    },
    enterWith(context) {
      if (!context || !('origin' in context)) return void (context && guessing.beforeCall?.(context));
      if (current === undefined) guess = context;
      else current = context;
    },
  };
}

function realDefer(): Platform['defer'] {
  const [set, clear] = [
    bound(beneathZone(window, 'setTimeout') as Window['setTimeout'], window),
    bound(beneathZone(window, 'clearTimeout') as Window['clearTimeout'], window),
  ];
  const { port1, port2 } = new MessageChannel();
  const queue: (() => void)[] = [];
  port1.onmessage = () => queue.shift()?.();
  const post = (callback: () => void): void => {
    queue.push(callback);
    port2.postMessage(null);
  };
  return (callback, ms) => {
    if (ms !== undefined) {
      const timeout = set(callback, ms);
      return () => clear(timeout);
    }
    let isCancelled = false;
    // Two turns: the browser queues its report of an unhandled rejection behind the first.
    post(() => post(() => isCancelled || callback()));
    return () => void (isCancelled = true);
  };
}

/** Says that this page's tests cannot be watched, and changes nothing in it. */
export function refusePage(problem: string): void {
  connect()('events', { page: 0, events: [{ type: 'notice', text: problem, isRefusal: true }] });
}

/** `loadingScope` names the file that is loading, where the runner does not announce it. */
export function startPage(unsupported: string, loadingScope = (): Scope | undefined => undefined): void {
  const ask = connect();
  const { page, settings, isStandalone, isNewlyWatched, ownFolder } = ask('hello', null);
  const { timeOrigin } = performance;
  const elapsed = bound(performance.now, performance);
  const mapFrames = frameMapper(ask);
  const platform: Platform = {
    scopes: pageScopes(loadingScope),
    isPage: true,
    now: () => timeOrigin + elapsed(),
    defer: realDefer(),
    runningOrigin: originOfWrappedCallback,
    mapFrames,
    readStack: (holder) => unhookedFrames(holder, mapFrames),
    enterRealm: (realm) => void (realm.isNewlyWatched ||= isNewlyWatched),
    format: formatConsole,
    isOwnFile: (file) => file.includes(ownFolder) || file.includes('/node_modules/loose-ends/dist/'),
  };
  startSession({ platform, settings, libraries, isStandalone, sink: pageSink(ask, page) });
  // A server may have marked a script that runs before any file opens.
  exposeMarker(globalThis);
  installChecks([guessing, ...browserChecks]);
  setEngine({ inTest: () => inTest });
  session.sink({ type: 'notice', text: `In a browser the ${unsupported} checks are off.` });
}
