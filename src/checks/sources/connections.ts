/** Sees each outgoing connection and each `listen` at the call, where the user's line is still on the stack. */
import net from 'node:net';
import { currentScope, runInScope } from '../../core/context.ts';
import { type Origin, originOfCall } from '../../core/origin.ts';
import type { Scope } from '../../core/owner.ts';
import { patch } from '../../core/patch.ts';
import { guarded, isOn } from '../../core/session.ts';
import { hostAndPort } from './hosts.ts';
import { server, socket, trackHandle } from './node-handles.ts';

export interface Connection {
  socket: net.Socket;
  /** The name as written. Absent for a Unix socket or a named pipe. */
  host: string | undefined;
  port: number;
  scope: Scope | undefined;
  origin: Origin;
  /** Makes the connection that was asked for. */
  proceed(): void;
}

/** Returns true if it has taken over the connection, and will proceed with it or destroy the socket. */
type Guard = (connection: Connection) => boolean;

let guard: Guard | undefined;

function targetOf(args: unknown[]): { host?: string; port: number; path?: string } {
  // net.connect passes the arguments that it has already put in order, as one array.
  const [first, second] = Array.isArray(args[0]) ? (args[0] as unknown[]) : args;
  if (typeof first === 'object' && first !== null) {
    const { host, port, path } = first as { host?: string; port?: number; path?: string };
    return path ? { port: 0, path } : { host: host || 'localhost', port: Number(port) };
  }
  if (typeof first === 'string' && !(Number(first) >= 0)) return { port: 0, path: first };
  return { host: typeof second === 'string' ? second : 'localhost', port: Number(first) };
}

export function watchConnections(newGuard?: Guard): void {
  guard ??= newGuard;
  patch(net.Socket.prototype, 'connect', (original) => {
    return function connect(this: net.Socket, ...args: unknown[]): unknown {
      const isTaken = guarded(() => {
        const scope = currentScope();
        const origin = originOfCall(connect);
        const { host, port, path } = targetOf(args);
        if (scope && isOn('handle'))
          trackHandle(scope.owner, origin, socket(this, path ?? hostAndPort(host ?? '', port)));
        return guard?.({ socket: this, host, port, scope, origin, proceed: () => void original.apply(this, args) });
      });
      return isTaken ? this : original.apply(this, args);
    };
  });
}

export function watchServers(): void {
  patch(net.Server.prototype, 'listen', (original) => {
    return function listen(this: net.Server, ...args: unknown[]): unknown {
      const scope = currentScope();
      if (!scope) return original.apply(this, args);
      guarded(() => trackHandle(scope.owner, originOfCall(listen), server(this)));
      return runInScope({ ...scope, serving: true }, (): unknown => original.apply(this, args));
    };
  });
}
