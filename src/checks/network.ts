import { subscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import { setImmediate } from 'node:timers';
import type { Check } from '../core/check.ts';
import { currentOwner } from '../core/context.ts';
import { report } from '../core/ledger.ts';
import { currentContinuation, type Origin, originOfCall, setContinuation, traceOf } from '../core/origin.ts';
import type { Owner } from '../core/owner.ts';
import { patch } from '../core/patch.ts';
import { guarded, session } from '../core/session.ts';
import { type Connection, watchConnections } from './sources/connections.ts';
import { hostAndPort, isAllowedHost, redactUrl } from './sources/hosts.ts';
import { isSpy } from './sources/spies.ts';

interface Request {
  method: string;
  url: string;
}

interface UndiciRequest {
  origin: string | URL;
  method: string;
  path: string;
  upgrade?: string | null;
}

const MAX_QUEUED = 100;
const realSetImmediate = setImmediate;

/** undici announces a request before it opens the socket for it. By host and port, oldest first. */
const announced = new Map<string, Request[]>();

function asWebSocket(url: string, isUpgrade: boolean): string {
  return isUpgrade ? url.replace(/^http/, 'ws') : url;
}

function announce(message: unknown): void {
  const { origin, method, path, upgrade } = (message as { request: UndiciRequest }).request;
  const url = new URL(origin);
  const port = Number(url.port) || (url.protocol === 'https:' ? 443 : 80);
  if (isAllowedHost(session.settings.networkAllow, url.hostname, port)) return;
  const key = hostAndPort(url.hostname, port);
  const request = { method, url: asWebSocket(redactUrl(url.origin, path), upgrade === 'websocket') };
  announced.set(key, [...(announced.get(key) ?? []), request].slice(-MAX_QUEUED));
  // One that a mock answers, or that goes over an open socket, never asks for a connection.
  session.platform.defer(() => announced.delete(key));
}

function requestOn({ socket, standIn, host = '', port }: Connection): Request | undefined {
  const request = ((standIn?.socket ?? socket) as { _httpMessage?: ClientRequest })._httpMessage;
  if (!request) return announced.get(hostAndPort(host.toLowerCase(), port))?.shift();
  const origin = `${request.protocol}//${hostAndPort(host, port).replace(/:(80|443)$/, '')}`;
  const isUpgrade = String(request.getHeader('upgrade')).toLowerCase() === 'websocket';
  return { method: request.method, url: asWebSocket(redactUrl(origin, request.path), isUpgrade) };
}

function decide(connection: Connection, owner: Owner, target: string): void {
  const { socket } = connection;
  const { origin } = connection.standIn ?? connection;
  const request = requestOn(connection);
  const message = `${request ? `${request.method} ${request.url}` : `A connection to ${target}`} is not allowed`;
  const frames = (): ReturnType<typeof traceOf> => traceOf(origin);
  const outcome = guarded(() => report({ kind: 'network', owner, message, topic: target, frames, isAct: true }));
  if (socket.destroyed) return;
  // A warning, or a finding that the baseline covers, must not make a passing test fail. A fault of ours blocks.
  if (outcome && outcome.entry?.finding.level !== 'error') {
    Object.assign(socket, { connecting: false });
    try {
      return connection.proceed();
    } catch (error) {
      return void socket.destroy(error as Error);
    }
  }
  const error = new Error(`loose-ends blocked a connection to ${target}. To allow it, add it to checks.network.allow.`);
  // A real failure takes a turn of the event loop, and callers count on that.
  realSetImmediate(() => socket.destroy(Object.assign(error, { code: 'ERR_LOOSE_ENDS_BLOCKED' })));
}

function guard(connection: Connection): boolean {
  const { socket, host, port } = connection;
  if (host === undefined || isAllowedHost(session.settings.networkAllow, host, port)) return false;
  const owner = currentOwner();
  if (!owner) return false;
  // The socket waits as it would for a look-up. Two ticks later, node:http has put its request on it.
  Object.assign(socket, { connecting: true });
  process.nextTick(() => process.nextTick(decide, connection, owner, hostAndPort(host, port)));
  return true;
}

function continueFrom<Result>(origin: Origin, fn: () => Result): Result {
  const outer = currentContinuation();
  setContinuation(origin);
  try {
    return fn();
  } finally {
    setContinuation(outer);
  }
}

/** These open their socket some microtasks later, when the caller's line is no longer on the stack. */
function rememberCaller(target: object | undefined, key: string): void {
  if (!target || isSpy(Reflect.get(target, key))) return;
  patch(target, key, (original) => {
    return function send(this: unknown, ...args: unknown[]): unknown {
      return continueFrom(originOfCall(send), (): unknown => original.apply(this, args));
    };
  });
}

export const networkCheck: Check = {
  kinds: ['network'],
  install() {
    watchConnections(guard);
    subscribe('undici:request:create', (message) => guarded(() => announce(message)));
  },
  openFile({ realm: { global } }) {
    rememberCaller(global, 'fetch');
    rememberCaller((global as Partial<typeof globalThis>).XMLHttpRequest?.prototype, 'send');
  },
};
