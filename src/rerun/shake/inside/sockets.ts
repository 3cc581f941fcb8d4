/**
 * Holds back what arrives on a socket or a child's pipe. Data, its end and errors all come through the handle's `onread`,
 * so one queue there keeps their order.
 */
import { AsyncResource, createHook, type HookCallbacks } from 'node:async_hooks';
import { Server, Socket } from 'node:net';
import { afterEachCall, replaceMethod } from '../../../core/intercept/patch.ts';
import type { Origin } from '../../../core/lifecycle/origin.ts';
import { nativeBinding, type Native } from '../../inside/natives.ts';
import type { OperationType } from '../protocol.ts';
import { bySymbol, type Handle, hide, portsOf } from './handles.ts';
import { followHttp2 } from './http2.ts';
import { queueWrite } from './outgoing.ts';
import type { Stage, Take, Tracked } from './stage.ts';

const TYPES: Record<string, OperationType | undefined> = { TCPWRAP: 'socket', TLSWRAP: 'tls', PIPEWRAP: 'pipe' };
const DEPTH = 40;
const MAX_WRITES = 200;
const MAX_WRITERS = 500;
const MAX_CUTS = 3;
/** When another process has taken a write is not seen. It is after the statements that follow the write. */
const TRANSIT_MS = 10;

interface Channel {
  origin: Origin | undefined;
  isTcp: boolean;
  /** A socket may serve several tests, and is an operation of each. */
  take?: Take;
  operation?: Tracked;
  /** The operation for a read that held several writes. */
  split?: Tracked;
  /** The operation for its writes, if it is the client of another process. */
  sent?: Tracked;
  isClient: boolean;
  lastWrite?: Origin;
  bytesRead: number;
  /** How many bytes it had written after each write. */
  writeEnds: number[];
}

/** A read that waits. With no `bytes` it is the end, or an error. */
interface Read {
  due: number;
  state: Int32Array;
  bytes: Uint8Array | undefined;
  /** It must not be joined to the read before. */
  isApart: boolean;
  context: AsyncResource;
}

/** Node passes a read's size and offset in an array, and not as arguments. */
const {
  streamBaseState,
  kReadBytesOrError: SIZE = 0,
  kArrayBufferOffset: OFFSET = 1,
} = nativeBinding<{ streamBaseState?: Int32Array; kReadBytesOrError?: number; kArrayBufferOffset?: number }>(
  'stream_wrap',
) ?? {};

/** The sockets that have written, by their ports. */
const writers = new Map<string, Channel>();

/** The ports that this process has listened on. */
const ownPorts = new Set<number | undefined>();

/** Where the writes of a peer in this process begin within a read. On another system each may come in a packet of its own. */
function cutsIn(handle: Handle, channel: Channel, size: number): number[] {
  const start = channel.bytesRead;
  channel.bytesRead += Math.max(size, 0);
  const peer = channel.isTcp && size > 0 ? writers.get(portsOf(handle).reverse().join()) : undefined;
  return (peer?.writeEnds ?? []).map((end) => end - start).filter((cut) => cut > 0 && cut < size);
}

/** The attempt that a read is for. */
function takeOf(stage: Stage, channel: Channel): Take | undefined {
  const take = stage.running() ?? (channel.take && stage.takes.get(channel.take.test));
  if (take && take !== channel.take) {
    Object.assign(channel, { take, operation: take.begin('shared', ''), split: undefined, sent: undefined });
    if (channel.operation) channel.operation.origin = channel.origin;
  }
  return take;
}

function queueReads(stage: Stage, handle: Handle, channel: Channel, state: Int32Array): void {
  const { onread } = handle;
  const queue: Read[] = [];
  const now = (): number => stage.engine.session.platform.now();

  /** What has come meanwhile is read in one piece, as it would be from the kernel. */
  function deliver(): void {
    // A handle that has been closed reads nothing more.
    if (bySymbol<Socket>(handle, 'owner_symbol')?.destroyed) return void queue.splice(0);
    const end = queue.findIndex((read, index) => !read.bytes || (index > 0 && read.isApart));
    const reads = queue.splice(0, end === -1 ? queue.length : Math.max(end, 1));
    const [{ bytes, context, state: saved }] = reads as [Read];
    const joined = bytes && Buffer.concat(reads.flatMap((read) => read.bytes ?? []));
    if (queue[0]) stage.later(Math.max(queue[0].due - now(), 0), deliver);
    state.set(saved);
    if (joined) [state[SIZE], state[OFFSET]] = [joined.length, joined.byteOffset];
    context.runInAsyncScope(onread, handle, joined?.buffer);
  }

  handle.onread = function (this: unknown, ...args: unknown[]): unknown {
    const [size = 0, offset = 0] = [state[SIZE], state[OFFSET]];
    const take = takeOf(stage, channel);
    const cuts = cutsIn(handle, channel, size);
    if (cuts.length > 0) channel.split ??= take?.begin('split', '');
    const { operation, split } = channel;
    const [ms = 0, gap = 0] = [operation, cuts.length > 0 ? split : undefined].map((each) => {
      take?.noteEnd(each);
      const held = take?.hold(each) ?? 0;
      if (each && held > 0) Object.assign(each, { origin: channel.origin, requestOrigin: channel.lastWrite });
      return held;
    });
    if (ms + gap === 0 && queue.length === 0) return Reflect.apply(onread, this, args);

    if (queue.length === 0) stage.later(ms, deliver);
    const context = new AsyncResource('loose-ends', { requireManualDestroy: true });
    const starts = gap > 0 ? [0, ...cuts.slice(0, MAX_CUTS)] : [0];
    for (const [index, start] of starts.entries()) {
      const length = (starts[index + 1] ?? size) - start;
      const bytes = size > 0 ? new Uint8Array(args[0] as ArrayBuffer, offset + start, length) : undefined;
      queue.push({ due: now() + ms + index * gap, state: state.slice(), bytes, isApart: index > 0, context });
    }
    return undefined;
  };
}

/** A server in this process has its reads held instead. */
function holdForWrite(stage: Stage, handle: Handle, channel: Channel): number {
  const take = takeOf(stage, channel);
  const { 1: port } = channel.isClient && take ? portsOf(handle) : [];
  if (!take || port === undefined || ownPorts.has(port)) return 0;
  const sent = (channel.sent ??= take.begin('sent', channel.operation?.key ?? ''));
  const ms = take.hold(sent);
  take.noteEnd(sent, TRANSIT_MS);
  if (sent && ms > 0) Object.assign(sent, { origin: channel.origin, requestOrigin: channel.lastWrite });
  return ms;
}

function followWrites(stage: Stage, channels: WeakMap<object, Channel>): void {
  replaceMethod(Socket.prototype, '_writeGeneric', (original) => {
    return function write(this: { _handle?: Handle | null }, ...args: unknown[]): unknown {
      const handle = this._handle;
      const channel = handle ? channels.get(handle) : undefined;
      const take = channel && stage.current();
      if (channel && take?.disturbance.type === 'late') channel.lastWrite = take.originOf(write);
      const ms = handle && channel && take ? holdForWrite(stage, handle, channel) : 0;
      if (handle && queueWrite(stage, this as Socket, handle, original, args, ms)) return undefined;
      const result: unknown = Reflect.apply(original, this, args);
      if (!handle?.bytesWritten || !channel?.isTcp || channel.writeEnds.length >= MAX_WRITES) return result;
      if (writers.size >= MAX_WRITERS) writers.clear();
      if (channel.writeEnds.push(handle.bytesWritten) === 1) writers.set(portsOf(handle).join(), channel);
      return result;
    };
  });
}

export function disturbSockets(stage: Stage): void {
  const channels = new WeakMap<object, Channel>();

  function init(_id: number, type: string, _trigger: number, resource: object): void {
    const kind = TYPES[type];
    if (!streamBaseState || (!kind && type !== 'HTTP2STREAM' && type !== 'HTTP2SESSION')) return;
    const take = stage.current() ?? (kind === 'pipe' ? undefined : stage.running());
    if (!kind) return take && followHttp2(stage, take, resource, init as Native);
    // The runner's own pipes belong to nobody.
    if (kind === 'pipe' && !stage.engine.currentScope()) return;
    const origin = stage.engine.originOfCall(init, DEPTH);
    // Native code makes the handle for a connection that a server accepts.
    const isAccepted = kind === 'socket' && stage.aside(() => origin.files.length === 0);
    const operation = take?.begin(isAccepted ? 'accepted' : kind, '');
    if (operation) operation.origin = origin;
    const channel: Channel = {
      origin,
      isTcp: kind === 'socket',
      isClient: kind === 'socket' && !isAccepted,
      take,
      operation,
      bytesRead: 0,
      writeEnds: [],
    };
    channels.set(resource, channel);
    // An HTTP server would otherwise have its parser read the socket in native code.
    hide(resource, '_consumed', true);
    const handle = resource as Handle;
    hide(handle, 'readStart', (...args: unknown[]): unknown => {
      Reflect.deleteProperty(handle, 'readStart');
      // A channel for messages, and a socket that reads into the user's buffer, keep more state than a read's.
      const isPlain = !('pendingHandle' in handle) && !bySymbol(bySymbol(handle, 'owner_symbol'), 'kBuffer');
      if (isPlain && typeof handle.onread === 'function') queueReads(stage, handle, channel, streamBaseState);
      return handle.readStart(...args);
    });
  }

  createHook({ init, trackPromises: false } as HookCallbacks).enable();
  followWrites(stage, channels);
  afterEachCall(Server.prototype, '_listen2', (_, __, server) => {
    const { _handle: handle } = server as { _handle?: Handle | null };
    if (handle) ownPorts.add(portsOf(handle)[0]);
  });
}
