/** Holds back what a socket sends, as a slow network would: the write itself is through at once, and nothing is lost. */
import type { Socket } from 'node:net';
import { type AnyFunction, replaceMethod } from '../../../core/intercept/patch.ts';
import type { Handle } from './handles.ts';
import type { Stage } from './stage.ts';

interface Chunk {
  chunk: string | Uint8Array;
  encoding: BufferEncoding;
}

/** The arguments of `Socket.prototype._writeGeneric`. */
type Write = [isMany: boolean, data: Chunk[] | Chunk['chunk'], encoding: BufferEncoding, done: () => void];

const queues = new WeakMap<Handle, (() => void)[]>();

/** A copy, since the writer may reuse its buffer. */
function bytesOf([isMany, data, encoding]: Write): Buffer {
  const chunks = isMany ? (data as Chunk[]) : [{ chunk: data as Chunk['chunk'], encoding }];
  return Buffer.concat(
    chunks.map((each) => (typeof each.chunk === 'string' ? Buffer.from(each.chunk, each.encoding) : each.chunk)),
  );
}

function queueOf(socket: Socket, handle: Handle): (() => void)[] {
  const known = queues.get(handle);
  if (known) return known;
  const queue: (() => void)[] = [];
  queues.set(handle, queue);
  // The kernel would have had these bytes before the socket was closed.
  for (const key of ['_final', '_destroy']) {
    replaceMethod(socket, key, (original) => {
      return function close(this: unknown, ...args: unknown[]): unknown {
        for (const send of queue.splice(0)) send();
        return Reflect.apply(original, this, args);
      };
    });
  }
  return queue;
}

/** Returns false if the write need not wait, for `ms` or behind an earlier one. */
export function queueWrite(
  stage: Stage,
  socket: Socket,
  handle: Handle,
  write: AnyFunction,
  args: unknown[],
  ms: number,
): boolean {
  if (ms === 0 && !queues.get(handle)?.length) return false;
  const queue = queueOf(socket, handle);
  const bytes = bytesOf(args as Write);
  const onSent = (error?: Error): void => void (error && socket.destroy(error));
  const send = (): void => void Reflect.apply(write, socket, [false, bytes, 'buffer', onSent]);
  // One with no delay of its own goes out with the one before it.
  const before = ms === 0 ? queue.pop() : undefined;
  queue.push(before ? () => (before(), send()) : send);
  if (!before) stage.later(ms, () => queue.shift()?.());
  (args as Write)[3]();
  return true;
}
