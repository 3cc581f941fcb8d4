/** Finds the HTTP request that a socket is being opened for. */
import { subscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { patch } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentOwner } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { builtin } from '../../stack/host.ts';
import { hostAndPort, isAllowedHost, redactUrl } from './hosts.ts';

const MAX_WAITING = 100;

export interface Request {
  method: string;
  /** Without its secrets. */
  url: string;
  /** Where it was made, if the socket's own stack may not tell. */
  origin?: Origin;
}

interface Waiting {
  target: string;
  describe(): Request;
  /** A mock has answered it, or it went over a socket that was open. */
  isOver(): boolean;
}

interface UndiciRequest {
  origin: string | URL;
  method: string;
  path: string;
  upgrade?: string | null;
  completed: boolean;
  aborted: boolean;
}

/** Requests to forbidden hosts that have no socket of their own yet, oldest first. */
const waitingOf = perOwner<Waiting[]>(() => []);

function addWaiting(host: string, port: number, waiting: Omit<Waiting, 'target'>): void {
  const owner = currentOwner();
  if (!owner || isAllowedHost(session.settings.networkAllow, host, port)) return;
  const list = waitingOf(owner);
  const kept = list.filter((each) => !each.isOver()).slice(-MAX_WAITING);
  list.splice(0, Infinity, ...kept, { ...waiting, target: hostAndPort(host.toLowerCase(), port) });
}

function urlOf(origin: string, path: string, upgrade: unknown): string {
  const url = redactUrl(origin, path);
  return String(upgrade).toLowerCase() === 'websocket' ? url.replace(/^http/, 'ws') : url;
}

function describeHttp(request: ClientRequest, target: string): Request {
  const origin = `${request.protocol}//${target.replace(/:(80|443)$/, '')}`;
  return { method: request.method, url: urlOf(origin, request.path, request.getHeader('upgrade')) };
}

/** undici, and so `fetch`, announces a request before it opens a socket. */
export function watchUndici(): void {
  subscribe('undici:request:create', (message) =>
    guarded(() => {
      const { request } = message as { request: UndiciRequest };
      const { origin, hostname, port, protocol } = new URL(request.origin);
      addWaiting(hostname, Number(port) || (protocol === 'https:' ? 443 : 80), {
        describe: () => ({ method: request.method, url: urlOf(origin, request.path, request.upgrade) }),
        isOver: () => request.completed || request.aborted,
      });
    }),
  );
}

const loaded = { modules: 0, http: false };

export function hasHttpJustLoaded(): boolean {
  if (loaded.http) return false;
  const { moduleLoadList = [] } = process as { moduleLoadList?: string[] };
  loaded.http = moduleLoadList.includes('NativeModule _http_agent', loaded.modules);
  loaded.modules = moduleLoadList.length;
  return loaded.http;
}

/** For when an interceptor such as msw's lets a request through: its real socket has neither the request nor the caller. */
export function watchAgents(): void {
  patch(builtin('node:http')?.Agent.prototype ?? {}, 'addRequest', (original) => {
    return function addRequest(this: unknown, ...args: unknown[]): unknown {
      const [request, options] = args as [ClientRequest & { res?: object }, { port?: number | string } | undefined];
      const port = Number(options?.port);
      if (isAllowedHost(session.settings.networkAllow, String(request.host), port))
        return Reflect.apply(original, this, args);
      const origin = originOfCall(addRequest);
      guarded(() =>
        addWaiting(request.host, port, {
          describe: () => ({ ...describeHttp(request, hostAndPort(request.host, port)), origin }),
          isOver: () => request.destroyed || Boolean(request.res),
        }),
      );
      return Reflect.apply(original, this, args);
    };
  });
}

export function requestOn(socket: Socket, target: string, owner: Owner): Request | undefined {
  const own = (socket as { _httpMessage?: ClientRequest })._httpMessage;
  if (own) return describeHttp(own, target);
  const list = waitingOf(owner);
  const index = list.findIndex((each) => each.target === target.toLowerCase() && !each.isOver());
  return index === -1 ? undefined : list.splice(index, 1)[0]?.describe();
}
