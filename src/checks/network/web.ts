/** The `network` check for runtimes whose `fetch` and the like open no socket that we can see. */
import type { FindingFrame } from '../../core/findings/finding.ts';
import { report } from '../../core/findings/ledger.ts';
import { HostTypeError } from '../../core/intercept/built-ins.ts';
import { afterEachCall, type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentOwner, currentScope } from '../../core/lifecycle/context.ts';
import { type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { isInternal, track } from '../../core/lifecycle/work.ts';
import { BLOCKED_CODE, hostAndPort, isAllowedHost, redactUrl } from '../../probes/net/hosts.ts';
import { isLeftOver, reportLeftovers } from '../shared/leftovers.ts';

const DEFAULT_PORTS: Record<string, number> = { 'http:': 80, 'ws:': 80, 'https:': 443, 'wss:': 443 };

export interface WebRequest {
  method: string;
  url: URL;
}

const page = globalThis as Partial<typeof globalThis>;
const inFlight = new WeakSet<Work>();
/** In flight as the body ended, with no hook since. A runner may turn the event loop then, and a verdict must not race it. */
const leftByBody = perOwner<Work[]>(() => []);

const portOf = (url: URL): number => Number(url.port) || (DEFAULT_PORTS[url.protocol] ?? 0);
const labelOf = ({ method, url }: WebRequest): string =>
  `${method} ${redactUrl(url.origin, url.pathname + url.search)}`;

export function isForbidden(url: URL): boolean {
  return url.protocol in DEFAULT_PORTS && !isAllowedHost(session.settings.networkAllow, url.hostname, portOf(url));
}

/** Reports a request to a forbidden host. Returns true if it must be blocked. */
export function reportRequest(request: WebRequest, owner: Owner, frames: () => FindingFrame[]): boolean {
  const topic = hostAndPort(request.url.hostname, portOf(request.url));
  const message = `${labelOf(request)} is not allowed`;
  const outcome = guarded(() => report({ kind: 'network', owner, message, topic, frames, isAct: true }));
  return !outcome || outcome.entry?.finding.level === 'error';
}

/** Nothing for an address that the runtime will refuse by itself, or that needs no network. */
function requestTo(address: unknown, method: unknown = 'GET'): WebRequest | undefined {
  try {
    const url = new URL(String(address), page.document?.baseURI);
    return url.protocol in DEFAULT_PORTS ? { method: String(method).toUpperCase(), url } : undefined;
  } catch {
    return undefined;
  }
}

function isBlocked(request: WebRequest, origin: Origin): boolean {
  const owner = currentOwner();
  // The page's own server is the runner's.
  if (!owner || request.url.host === page.location?.host || !isForbidden(request.url)) return false;
  if (page.navigator?.serviceWorker?.controller && request.url.protocol.startsWith('http')) {
    session.sink({ type: 'notice', text: 'Hosts are not checked while a service worker, such as msw’s, may answer.' });
    return false;
  }
  return reportRequest(request, owner, () => traceOf(origin));
}

function blockedError({ url }: WebRequest): Error {
  const message = `loose-ends blocked a connection to ${url.host}. To allow it, add it to checks.network.allow.`;
  return Object.assign(new HostTypeError(message), { code: BLOCKED_CODE });
}

function trackFlight(request: WebRequest, origin: Origin, isAlive: () => boolean): void {
  const scope = currentScope();
  if (!scope || scope.phase === 'import') return;
  const { owner, isGuess } = scope;
  const start = session.platform.now();
  const describe = (): string => labelOf(request);
  const work: Work = { type: 'io', owner, isGuess, origin, start, describe, isAlive, isPending: isAlive };
  inFlight.add(work);
  track(work);
}

function watchFetch(): void {
  replaceMethod(globalThis, 'fetch', (original) => {
    return function fetch(this: unknown, ...args: unknown[]): unknown {
      const [input, init] = args as [Partial<Request> | undefined, (RequestInit & { unix?: string }) | undefined];
      const request = init?.unix ? undefined : requestTo(input?.url ?? input, init?.method ?? input?.method);
      if (!request) return Reflect.apply(original, this, args);
      const origin = originOfCall(fetch);
      if (isBlocked(request, origin)) return Promise.reject(blockedError(request));
      const signal = init?.signal ?? input?.signal;
      let isOver = false;
      trackFlight(request, origin, () => !isOver && !signal?.aborted);
      return (Reflect.apply(original, this, args) as Promise<unknown>).finally(() => (isOver = true));
    };
  });
}

function watchXhr(prototype: XMLHttpRequest): void {
  const opened = new WeakMap<object, { request: WebRequest | undefined; isAsync: boolean }>();
  const open = prototype.open as AnyFunction;
  afterEachCall(prototype, 'open', (_, args, xhr) => {
    opened.set(xhr as object, { request: requestTo(args[1], args[0]), isAsync: args.length < 3 || Boolean(args[2]) });
  });
  replaceMethod(prototype, 'send', (original) => {
    return function send(this: XMLHttpRequest, ...args: unknown[]): unknown {
      const state = opened.get(this);
      if (state?.request && this.readyState === prototype.OPENED) {
        const origin = originOfCall(send);
        // An address that names nothing fails as a refused connection does, with the browser's own events.
        if (isBlocked(state.request, origin)) Reflect.apply(open, this, ['GET', 'blob:blocked', state.isAsync]);
        else
          trackFlight(state.request, origin, () => opened.get(this) === state && this.readyState % prototype.DONE > 0);
      }
      return Reflect.apply(original, this, args);
    };
  });
}

/** No socket can be made that fails without connecting, so a blocked one throws, as under a security policy. */
function watchConstructor(name: 'WebSocket' | 'EventSource'): void {
  const original = page[name];
  if (!original) return;
  function construct(target: AnyFunction, args: unknown[], newTarget: AnyFunction): object {
    const request = requestTo(args[0]);
    if (request && isBlocked(request, originOfCall(construct))) throw blockedError(request);
    return Reflect.construct(target, args, newTarget) as object;
  }
  Reflect.set(globalThis, name, new Proxy(original as unknown as AnyFunction, { construct }));
}

function watchBeacons(navigator: Navigator): void {
  replaceMethod(navigator, 'sendBeacon', (original) => {
    return function sendBeacon(this: unknown, ...args: unknown[]): unknown {
      const request = requestTo(args[0], 'POST');
      return request && isBlocked(request, originOfCall(sendBeacon)) ? false : Reflect.apply(original, this, args);
    };
  });
}

export const webNetworkCheck: Check = {
  kinds: ['network'],
  install() {
    watchFetch();
    watchConstructor('WebSocket');
    watchConstructor('EventSource');
    if (page.XMLHttpRequest) watchXhr(page.XMLHttpRequest.prototype);
    if (page.navigator) watchBeacons(page.navigator);
  },
  afterBody: (test) =>
    void leftByBody(test).push(...test.work.filter((work) => inFlight.has(work) && work.isPending())),
  beforeCall: ({ owner }) => void leftByBody(owner).splice(0),
  judge(owner) {
    const left = owner.work.filter((work) => inFlight.has(work) && isLeftOver(work));
    for (const work of new Set([...left, ...(session.settings.graceMs > 0 ? [] : leftByBody(owner))])) {
      if (isInternal(work) || work.claimed) continue;
      reportLeftovers([work], {
        kind: 'network',
        owner,
        message: `${work.describe()} is still in flight`,
        hint: 'Await the request, or abort it before the test ends.',
        frames: () => traceOf(work.origin),
        upgrade: left.includes(work) ? undefined : 'request-left-by-body',
      });
    }
  },
};
