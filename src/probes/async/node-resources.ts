/** Turns the timers, requests and handles that Node announces into their owners' work. No function is replaced. */
import { createHook, executionAsyncResource, type HookCallbacks } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';
import { captureStackTrace } from '../../core/intercept/built-ins.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { createStamp } from '../../core/intercept/stamp.ts';
import { blankOrigin, FULL_DEPTH, scheduledFrom } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Scope, Work } from '../../core/lifecycle/owner.ts';
import { fault, isOn } from '../../core/lifecycle/session.ts';
import { track } from '../../core/lifecycle/work.ts';
import { trackIo } from './io.ts';
import { NATIVE_HANDLES, type NativeHandle, trackHandle } from './node-handles.ts';
import { calibrateLoopClock, ImmediateWork, type NodeImmediate, type NodeTimeout, TimeoutWork } from './node-timers.ts';
import { briefOrigin, reusing, timerOrigin } from './stacks.ts';
import { ticks } from './thenables.ts';

const REQUESTS: Record<string, string> = {
  FSREQCALLBACK: 'a file operation',
  FSREQPROMISE: 'a file operation',
  FILEHANDLECLOSEREQ: 'a file operation',
  GETADDRINFOREQWRAP: 'a DNS look-up',
  TCPCONNECTWRAP: 'a connection',
  PBKDF2REQUEST: 'a key derivation',
  SCRYPTREQUEST: 'a key derivation',
};

const PROMISED = new Set(['FSREQPROMISE', 'FILEHANDLECLOSEREQ']);

const origins = createStamp<Origin>();

export function runningOrigin(): Origin | undefined {
  return origins.get(executionAsyncResource());
}

function isActiveRequest(request: object): boolean {
  return (process as { _getActiveRequests?(): object[] })._getActiveRequests?.().includes(request) ?? false;
}

/** Node reads a request's callback only to call it. A job on the thread pool is given its own once it is made. */
function awaitsCallback(request: object, key: 'oncomplete' | 'ondone'): () => boolean {
  let callback: unknown = peek(request, key);
  let isDone = false;
  Object.defineProperty(request, key, {
    configurable: true,
    set: (given: AnyFunction) => (callback = given),
    get: () => ((isDone = true), callback),
  });
  return () => callback !== undefined && !isDone;
}

function followRequest(type: string, request: object): () => boolean {
  // A job is not listed among the active requests.
  if (request.constructor.name.endsWith('Job')) return awaitsCallback(request, 'ondone');
  // Any other is still listed while its callback runs, and that may be what ends the test.
  const isDue = PROMISED.has(type) ? undefined : awaitsCallback(request, 'oncomplete');
  return () => (isDue?.() ?? true) && isActiveRequest(request);
}

function adopt(type: string, resource: object, scope: Scope): Origin | undefined {
  const { owner } = scope;
  if (type === 'Timeout') {
    const timer = resource as NodeTimeout;
    // Each HTTP server sets this one, and unreferences it at once.
    if (!timer.hasRef() || (scope.serving && peek(timer._onTimeout, 'name') === 'bound checkConnections'))
      return undefined;
    const origin = reusing(timerOrigin(owner), owner, timer._idleTimeout, timer._onTimeout);
    const work: Work = new TimeoutWork(timer, owner, origin);
    if (scope.serving?.hasConnections()) work.serving = scope.serving;
    track(work, timer);
    return origin;
  }
  if (type === 'Immediate') {
    const origin = reusing(briefOrigin(scope, 'immediate'), owner, 0, peek(resource, '_onImmediate'));
    track(new ImmediateWork(resource as NodeImmediate, owner, origin), resource);
    return origin;
  }
  const request = REQUESTS[type];
  if (request && scope.phase !== 'import' && owner.state !== 'ended') {
    // Node connects in a later tick than `connect`, with nothing but its own frames.
    const origin = (type === 'TCPCONNECTWRAP' ? undefined : briefOrigin(scope)) ?? scheduledFrom();
    trackIo(owner, origin, request, followRequest(type, resource), { takesCallback: !PROMISED.has(type), resource });
    return origin;
  }
  const behaviourOf = NATIVE_HANDLES[type];
  if (!behaviourOf) return undefined;
  const origin = blankOrigin(FULL_DEPTH, scheduledFrom());
  const behaviour = behaviourOf(resource as NativeHandle, owner, origin);
  if (isOn('handle')) trackHandle(owner, origin, behaviour, resource);
  if (type === 'PROCESSWRAP')
    trackIo(owner, origin, 'a child process', () => behaviour.isPending() && !behaviour.isClosing?.(), {
      wasStopped: behaviour.isClosing,
    });
  return origin;
}

function init(_id: number, type: string, _trigger: number, resource: object): void {
  if (type === 'PROMISE') return;
  const scope = currentScope();
  if (!scope) return;
  if (type === 'TickObject') ticks.count++;
  try {
    const origin =
      (type === 'TickObject' ? briefOrigin(scope, 'tick') : adopt(type, resource, scope)) ?? scheduledFrom();
    if (origin) origins.set(resource, origin);
    if (!origin?.isBlank) return;
    captureStackTrace(origin.open(), init);
    origin.close();
  } catch (error) {
    // A throw from an async hook would end the process.
    fault(error);
  }
}

function trackFetch(message: unknown): void {
  const { request } = message as { request: { completed: boolean; aborted: boolean } };
  const scope = currentScope();
  if (scope) trackIo(scope.owner, scheduledFrom(), 'a request', () => !request.completed && !request.aborted);
}

let isTracking = false;

export function trackNodeResources(): void {
  if (isTracking) return;
  isTracking = true;
  calibrateLoopClock();
  createHook({ init, trackPromises: false } as HookCallbacks).enable();
  subscribe('undici:request:create', trackFetch);
}
