/**
 * Holds back what arrives on a socket or a child's pipe. Data, its end and errors all come through the handle's `onread`,
 * so one queue there keeps their order.
 */
import { AsyncResource, createHook, executionAsyncId, type HookCallbacks } from 'node:async_hooks';
import { Socket } from 'node:net';
import { setImmediate } from 'node:timers';
import { replaceMethod } from '../../../core/intercept/patch.ts';
import type { Origin } from '../../../core/lifecycle/origin.ts';
import { nativeBinding, type Native } from '../../inside/natives.ts';
import type { OperationType } from '../protocol.ts';
import type { Stage, Take, Tracked } from './stage.ts';

interface Handle {
  onread: Native;
  readStart: Native;
  readStop: Native;
}

interface Channel {
  origin: Origin | undefined;
  /** A socket may serve several tests, and is an operation of each. */
  take?: Take;
  operation?: Tracked;
  lastWrite?: Origin;
}

const TYPES: Record<string, OperationType | undefined> = { TCPWRAP: 'socket', TLSWRAP: 'tls', PIPEWRAP: 'pipe' };

/** Node passes a read's size and offset in this array, and not as arguments. */
const {
  streamBaseState,
  kReadBytesOrError: SIZE = 0,
  kArrayBufferOffset: OFFSET = 1,
} = nativeBinding<{ streamBaseState?: Int32Array; kReadBytesOrError?: number; kArrayBufferOffset?: number }>(
  'stream_wrap',
) ?? {};

const hide = (target: object, key: string, value: unknown): boolean =>
  Reflect.defineProperty(target, key, { value, writable: true, configurable: true });

function bySymbol<Value>(holder: object | undefined, name: string): Value | undefined {
  const key = Object.getOwnPropertySymbols(holder ?? {}).find(({ description }) => description === name);
  return key && (holder as Record<symbol, Value>)[key];
}

/** A read that waits. With no `bytes` it is the end, or an error. */
interface Read {
  due: number;
  state: Int32Array;
  bytes: Uint8Array | undefined;
  context: AsyncResource;
}

function queueReads(stage: Stage, handle: Handle, channel: Channel, state: Int32Array): void {
  const { onread } = handle;
  const queue: Read[] = [];
  const now = (): number => stage.engine.session.platform.now();

  /** What has come meanwhile is read in one piece, as it would be from the kernel. */
  function deliver(): void {
    const end = queue.findIndex(({ bytes }) => !bytes);
    const reads = queue.splice(0, end === -1 ? queue.length : Math.max(end, 1));
    const [{ bytes, context, state: saved }] = reads as [Read];
    const joined = bytes && Buffer.concat(reads.flatMap((read) => read.bytes ?? []));
    if (queue[0]) stage.later(Math.max(queue[0].due - now(), 0), deliver);
    state.set(saved);
    if (joined) [state[SIZE], state[OFFSET]] = [joined.length, joined.byteOffset];
    context.runInAsyncScope(onread, handle, joined?.buffer);
  }

  handle.onread = function (this: unknown, ...args: unknown[]): unknown {
    const take = stage.running() ?? (channel.take && stage.takes.get(channel.take.test));
    if (take && take !== channel.take) {
      Object.assign(channel, { take, operation: take.begin('shared', '') });
      if (channel.operation) channel.operation.origin = channel.origin;
    }
    const { operation } = channel;
    const ms = take?.hold(operation) ?? 0;
    take?.noteEnd(operation);
    if (operation && ms > 0) operation.requestOrigin = channel.lastWrite;
    if (ms === 0 && queue.length === 0) return Reflect.apply(onread, this, args);
    const [size = 0, offset] = [state[SIZE], state[OFFSET]];
    const bytes = size > 0 ? new Uint8Array(args[0] as ArrayBuffer, offset, size) : undefined;
    const context = new AsyncResource('loose-ends', { requireManualDestroy: true });
    if (queue.push({ due: now() + ms, state: state.slice(), bytes, context }) === 1) stage.later(ms, deliver);
    return undefined;
  };
}

/** HTTP/2 takes its bytes in native code, so they are left with the kernel for a while. */
function pauseSession(stage: Stage, session: object | undefined, ms: number, paused: WeakSet<object>): void {
  const socket = bySymbol<{ _handle?: Handle | null }>(session, 'socket');
  if (!socket?._handle || paused.has(socket)) return;
  paused.add(socket);
  const end = stage.engine.session.platform.now() + ms;
  // The session starts to read again after each of its writes.
  const keepPaused = (): void => {
    const isOver = stage.engine.session.platform.now() >= end;
    socket._handle?.[isOver ? 'readStart' : 'readStop']();
    if (isOver || !socket._handle) paused.delete(socket);
    else stage.engine.outside(() => setImmediate(keepPaused));
  };
  keepPaused();
}

/** From the start of a session or of one of its streams. */
function followHttp2(stage: Stage, take: Take, handle: object, boundary: Native, paused: WeakSet<object>): void {
  const operation = take.begin('http2', '', boundary);
  take.noteEnd(operation);
  const ms = take.hold(operation);
  if (ms === 0) return;
  // The handle is given its owner only after this hook.
  const pause = (): void => {
    const owner = bySymbol<object>(handle, 'owner_symbol');
    pauseSession(stage, bySymbol(owner, 'kSession') ?? owner, ms, paused);
  };
  stage.engine.outside(() => setImmediate(pause));
}

export function disturbSockets(stage: Stage): void {
  const channels = new WeakMap<object, Channel>();
  const paused = new WeakSet<object>();

  function init(_id: number, type: string, _trigger: number, resource: object): void {
    const kind = TYPES[type];
    if (!streamBaseState || (!kind && type !== 'HTTP2STREAM' && type !== 'HTTP2SESSION')) return;
    const take = stage.current() ?? (kind === 'pipe' ? undefined : stage.running());
    if (!kind) return take && followHttp2(stage, take, resource, init as Native, paused);
    // The runner's own pipes belong to nobody.
    if (kind === 'pipe' && !stage.engine.currentScope()) return;
    const isAccepted = kind === 'socket' && executionAsyncId() === 0 && !stage.engine.currentScope();
    const origin = stage.engine.originOfCall(init, 40);
    const operation = take?.begin(isAccepted ? 'accepted' : kind, '');
    if (operation) operation.origin = origin;
    const channel: Channel = { origin, take, operation };
    channels.set(resource, channel);
    // An HTTP server would otherwise have its parser read the socket in native code.
    hide(resource, '_consumed', true);
    const handle = resource as Handle;
    hide(handle, 'readStart', function (this: Handle, ...args: unknown[]): unknown {
      Reflect.deleteProperty(handle, 'readStart');
      // A channel for messages, and a socket that reads into the user's buffer, keep more state than a read's.
      const isPlain = !('pendingHandle' in handle) && !bySymbol(bySymbol(handle, 'owner_symbol'), 'kBuffer');
      if (isPlain && typeof handle.onread === 'function') queueReads(stage, handle, channel, streamBaseState);
      return handle.readStart(...args);
    });
  }

  createHook({ init, trackPromises: false } as HookCallbacks).enable();
  replaceMethod(Socket.prototype, '_writeGeneric', (original) => {
    return function write(this: { _handle?: object }, ...args: unknown[]): unknown {
      const channel = this._handle && channels.get(this._handle);
      const take = channel && stage.current();
      if (channel && take?.disturbance.type === 'late') channel.lastWrite = take.originOf(write);
      return Reflect.apply(original, this, args);
    };
  });
}
