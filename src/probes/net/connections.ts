/** Sees each outgoing connection and each `listen` at the call, where the user's line is still on the stack. */
import { Server, Socket } from 'node:net';
import { type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { askLibraries } from '../../core/libraries.ts';
import { FULL_DEPTH, originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope, runInScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { guarded, isOn } from '../../core/lifecycle/session.ts';
import { server, socket, trackHandle } from '../async/node-handles.ts';
import { enterCall, execution } from '../async/stacks.ts';
import { servingOf } from './callers.ts';
import { watchExchanges, watchWrites } from './exchanges.ts';
import { hostAndPort } from './hosts.ts';

export interface Connection {
  socket: Socket;
  /** The name as written. Absent for a Unix socket or a named pipe. */
  host: string | undefined;
  port: number;
  origin: Origin;
  /** Makes the socket wait as it would for a look-up. Returns the way to go on and connect. */
  hold(): () => void;
}

/** Returns true if it holds the connection, and will either go on with it or destroy the socket. */
type Guard = (connection: Connection) => boolean;

/** Enough for the frames of node:http and node:tls, and the first of the library that called them. */
const TO_CONNECTING_LIBRARY = 10;

let guard: Guard | undefined;

/** net.connect passes the arguments that it has already put in order, as one array. */
function unpack(args: unknown[]): unknown[] {
  return Array.isArray(args[0]) ? (args[0] as unknown[]) : args;
}

function targetOf(args: unknown[]): { host?: string; port: number; path?: string } {
  const [first, second] = unpack(args);
  if (typeof first === 'object' && first !== null) {
    const { host, port, path } = first as { host?: string; port?: number; path?: string };
    return path ? { port: 0, path } : { host: host || 'localhost', port: Number(port) };
  }
  if (typeof first === 'string' && !(Number(first) >= 0)) return { port: 0, path: first };
  return { host: typeof second === 'string' ? second : 'localhost', port: Number(first) };
}

function revive(connection: Socket): void {
  Object.assign(connection, { _handle: null, _peername: null, _sockname: null });
  Reflect.deleteProperty(connection, 'write');
  (connection as Socket & { _undestroy(): void })._undestroy();
}

function holdBack(connection: Socket, args: unknown[], connect: AnyFunction): () => void {
  const list = unpack(args);
  const callback = list.at(-1);
  // It must stay the first listener.
  if (typeof callback === 'function') {
    connection.once('connect', callback as () => void);
    list[list.length - 1] = null;
  }
  // As Node's own `connect` does first, for a socket that has been closed.
  if (connection.destroyed) revive(connection);
  Object.assign(connection, { connecting: true });
  return () => {
    try {
      if (!connection.destroyed) Reflect.apply(connect, connection, args);
    } catch (error) {
      connection.destroy(error as Error);
    }
  };
}

export function watchConnections(newGuard?: Guard): void {
  guard ??= newGuard;
  if (isOn('promise')) watchWrites(Socket.prototype);
  patch(Socket.prototype, 'connect', (original) => {
    return function connect(this: Socket, ...args: unknown[]): unknown {
      const origin = guarded(() => {
        const isStaged = askLibraries('stagesConnection', this, unpack(args)[0]);
        const isTraced = execution.isForAwait || execution.isUnderCall;
        return isStaged ? undefined : originOfCall(connect, isTraced ? TO_CONNECTING_LIBRARY : FULL_DEPTH);
      });
      if (!origin) return Reflect.apply(original, this, args);
      const isTaken = guarded(() => {
        const scope = currentScope();
        const { host, port, path } = targetOf(args);
        const target = path ?? hostAndPort(host ?? '', port);
        if (scope && isOn('handle')) trackHandle(scope.owner, origin, socket(this, target));
        if (isOn('promise')) watchExchanges(this, target, origin);
        // Node refuses a bad port by throwing, before it sends anything.
        if (!path && !(Number.isInteger(port) && port >= 0 && port <= 65_535)) return false;
        const hold = (): (() => void) => holdBack(this, args, original);
        return guard?.({ socket: this, host, port, origin, hold });
      });
      if (isTaken) return this;
      const leave = enterCall(origin);
      try {
        return Reflect.apply(original, this, args);
      } finally {
        leave();
      }
    };
  });
}

export function watchServers(): void {
  patch(Server.prototype, 'listen', (original) => {
    return function listen(this: Server, ...args: unknown[]): unknown {
      const scope = currentScope();
      if (!scope) return Reflect.apply(original, this, args);
      const serving = servingOf(this, scope.owner);
      guarded(() => {
        const origin = originOfCall(listen, execution.isForAwait ? 1 : FULL_DEPTH);
        trackHandle(scope.owner, origin, { ...server(this), serving }, this);
      });
      return runInScope({ ...scope, serving }, (): unknown => Reflect.apply(original, this, args));
    };
  });
}
