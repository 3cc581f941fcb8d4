/** What keeps a Node process alive, other than timers, as work. */
import type { ChildProcess } from 'node:child_process';
import type { Server, Socket } from 'node:net';
import type { Worker } from 'node:worker_threads';
import { patch } from '../../core/intercept/patch.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { track } from '../../core/lifecycle/work.ts';
import { builtin } from '../../stack/host.ts';

/** The native side of a handle. Once it is closed, `hasRef` is false or undefined. */
export interface NativeHandle {
  hasRef?(): boolean | undefined;
  unref(): void;
  close(): void;
}

type Behaviour = Pick<Work, 'describe' | 'isPending' | 'release' | 'cancel'> &
  Partial<Pick<Work, 'isAlive' | 'isClosing' | 'holds' | 'resource' | 'hint' | 'serving'>>;

export function trackHandle(owner: Owner, origin: Origin, behaviour: Behaviour, anchor?: object): void {
  track({ type: 'handle', owner, origin, start: session.platform.now(), isAlive: () => true, ...behaviour }, anchor);
}

/** The JavaScript object that a native handle belongs to. */
function wrapperOf<Wrapper>(handle: object): Wrapper | undefined {
  const key = Object.getOwnPropertySymbols(handle).find((symbol) => symbol.description === 'owner_symbol');
  return key && (handle as Record<symbol, Wrapper>)[key];
}

function isReferenced(wrapper: object): boolean {
  const handle = (wrapper as { _handle?: NativeHandle & { _parent?: NativeHandle } })._handle;
  return (handle?._parent ?? handle)?.hasRef?.() === true;
}

const trackedServers = new WeakSet<object>();

/** The server's end of a connection is no finding of its own, but it holds the process as the client's end does. */
function releaseAcceptedSockets(): void {
  const { _getActiveHandles } = process as { _getActiveHandles?(): (Socket & { server?: object })[] };
  for (const socket of _getActiveHandles?.() ?? []) {
    if (socket.server && trackedServers.has(socket.server)) socket.unref();
  }
}

export function server(listener: Server): Behaviour {
  trackedServers.add(listener);
  let hasListened = false;
  return {
    describe() {
      const address = listener.address();
      const where = typeof address === 'string' ? address : `port ${address?.port}`;
      return `A server is still listening on ${where}`;
    },
    hint: 'Close the server, in the test or in an after hook.',
    // Until its host has been looked up, a server has no handle.
    isAlive: () => listener.listening || !hasListened,
    isPending: () => (hasListened ||= listener.listening) && isReferenced(listener),
    release() {
      listener.unref();
      releaseAcceptedSockets();
    },
    cancel: () => listener.close(),
  };
}

export function socket(connection: Socket, target: string): Behaviour {
  return {
    describe: () => `A socket to ${target} is still open`,
    isAlive: () => !connection.destroyed,
    resource: connection,
    hint: 'End the connection, or close the client or pool that has it, in the test or in an after hook.',
    // An idle keep-alive socket is unreferenced, and one that waits for a look-up has nothing open yet.
    isPending: () =>
      !connection.destroyed &&
      !connection.writableEnded &&
      isReferenced(connection) &&
      !(connection.connecting && !connection.localPort),
    // The event loop waits only for a socket that is connecting, reading or writing.
    holds: () =>
      connection.connecting ||
      connection.writableLength > 0 ||
      (connection as Socket & { _handle: { reading?: boolean } })._handle.reading !== false,
    release() {
      connection.unref();
      releaseAcceptedSockets();
    },
    cancel: () => connection.destroy(),
  };
}

function childProcess(handle: NativeHandle, owner: Owner): Behaviour {
  const child = (): ChildProcess | undefined => wrapperOf(handle);
  const isRunning = (): boolean => handle.hasRef?.() === true && child()?.pid !== undefined;
  return {
    describe: () =>
      `A child process (${child()?.spawnfile.split(/[\\/]/).at(-1)}) is still running${child()?.killed ? ' after a signal' : ''}`,
    hint: 'End it with a signal that it does not handle, such as SIGKILL, or wait for it to exit.',
    isClosing: () => child()?.killed === true,
    isAlive: () => child()?.exitCode === null && child()?.signalCode === null,
    isPending: () => isRunning() && !child()?.stdin?.writableEnded,
    release() {
      const running = child();
      running?.unref();
      running?.channel?.unref();
      for (const stream of running?.stdio ?? []) (stream as Socket | null)?.unref?.();
      // Let go of and not ended, it would outlive the run as an orphan.
      if (!owner.realm.sharesModules) running?.kill(running.killed ? 'SIGKILL' : undefined);
    },
    cancel: () => child()?.kill(),
  };
}

const terminated = new Set<number>();

function worker(handle: NativeHandle & { threadId?: number; stopThread?(): void }, owner: Owner): Behaviour {
  patch(
    builtin('node:worker_threads')?.Worker.prototype ?? {},
    'terminate',
    (original) =>
      function (this: Worker, ...args: unknown[]): unknown {
        terminated.add(this.threadId);
        return Reflect.apply(original, this, args);
      },
  );
  const stop = (): void => handle.stopThread?.();
  return {
    describe: () => 'A worker thread is still running',
    hint: 'Call its terminate(), in the test or in an after hook.',
    isPending: () => handle.hasRef?.() === true && !terminated.has(handle.threadId ?? -1),
    release: () => (owner.realm.sharesModules ? handle.unref() : stop()),
    cancel: stop,
  };
}

function plain(description: string, handle: NativeHandle, isInUse: () => boolean = () => true): Behaviour {
  return {
    describe: () => description,
    isPending: () => handle.hasRef?.() === true && isInUse(),
    release: () => handle.unref(),
    cancel: () => (wrapperOf<NativeHandle>(handle) ?? handle).close?.(),
  };
}

function isBound(handle: NativeHandle): boolean {
  const name: { port?: number } = {};
  (handle as { getsockname?(out: object): void }).getsockname?.(name);
  return Boolean(name.port);
}

/** A worker's own ports go with the worker. */
function isFreePort(origin: Origin): boolean {
  return !origin.frames.some(({ file }) => /^node:internal\/(worker$|worker\/messaging|modules\/esm)/.test(file));
}

/** By the type that async hooks give the resource. */
export const NATIVE_HANDLES: Record<string, (handle: NativeHandle, owner: Owner, origin: Origin) => Behaviour> = {
  PROCESSWRAP: childProcess,
  WORKER: worker,
  FSEVENTWRAP: (handle) => plain('A file watcher is still open', handle),
  STATWATCHER: (handle) => plain('A file watcher (fs.watchFile) is still open', handle),
  UDPWRAP: (handle) => plain('A UDP socket is still open', handle, () => isBound(handle)),
  MESSAGEPORT: (handle, _, origin) => plain('A message port is still open', handle, () => isFreePort(origin)),
};
