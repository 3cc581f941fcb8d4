/** Tells for whom a server is running once the test that opened it has ended: whoever wrote to its port last. */
import { Server, Socket } from 'node:net';
import { isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { weakly } from '../../core/intercept/weakly.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Owner, Serving } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';

const { address } = Server.prototype;

export interface WatchedServer extends Serving {
  port(): number | undefined;
  lastCaller?: Owner;
}

const byPort = new Map<number | undefined, WatchedServer>();

export function servingOf(server: Server, opener: Owner): WatchedServer {
  const view = weakly(
    {
      hasConnections: () => Number(peek(server, '_connections')) > 0,
      port: () => peek<number>(Reflect.apply(address, server, []), 'port'),
    },
    server,
    { hasConnections: () => false, port: () => undefined },
  );
  return watchedOf(view, opener);
}

/** Apart from `servingOf`, whose closures hold the server. */
function watchedOf(view: Omit<WatchedServer, 'caller'>, opener: Owner): WatchedServer {
  const watched: WatchedServer = {
    hasConnections: () => view.hasConnections(),
    port: () => view.port(),
    // With a connection and no writer in this process, the client is another process.
    caller: () => watched.lastCaller ?? (view.hasConnections() ? undefined : opener),
  };
  return watched;
}

function noteWrite(socket: Socket): void {
  const server = socket.connecting ? undefined : byPort.get(socket.remotePort);
  if (server) server.lastCaller = currentScope()?.owner;
}

/** Call it for a server that outlives its test. Until there is one, no write is watched. */
export function followCallers(server: WatchedServer, opener: Owner): void {
  const port = server.port();
  if (port === undefined) return;
  byPort.set(port, server);
  if (server.hasConnections()) server.lastCaller = opener;
  if (!isFirstTime(Socket.prototype, 'callers')) return;
  replaceMethod(Socket.prototype, '_writeGeneric', (original) => {
    return function (this: Socket, ...args: unknown[]): unknown {
      guarded(() => noteWrite(this));
      return Reflect.apply(original, this, args);
    };
  });
}

export function forgetCallers(): void {
  byPort.clear();
}
