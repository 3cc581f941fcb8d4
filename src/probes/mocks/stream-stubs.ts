/** Sees whether what Node's console writes gets past a stub of the stream's `write`. */
import { bunGlobal } from '../../core/intercept/built-ins.ts';
import { originalOf, replaceMethod } from '../../core/intercept/patch.ts';
import { ownDescriptor, peek, prototypeOf } from '../../core/intercept/peek.ts';
import { hostProcess } from '../../stack/host.ts';

type StreamName = 'stdout' | 'stderr';

const streamNamed = (name: StreamName): object | undefined => peek(hostProcess(), name);

/** What stands in for a stream's `write`, if anything does. Bun's console goes past the streams. */
export function streamStub(name: StreamName): object | undefined {
  const stream = bunGlobal ? undefined : streamNamed(name);
  const write: unknown = ownDescriptor(stream, 'write')?.value;
  const isStub = typeof write === 'function' && !originalOf(write) && write !== peek(prototypeOf(stream), 'write');
  return isStub ? write : undefined;
}

export const stderrStub = (): object | undefined => streamStub('stderr');

/** Returns the way to stop, which tells whether anything has reached the stream itself or its buffer. */
export function watchStream(name: StreamName): () => boolean {
  const stream = streamNamed(name) ?? {};
  const buffered = (): unknown => peek(peek(stream, '_writableState'), 'length');
  const before = buffered();
  let isWritten = false;
  const putBack = replaceMethod(stream, '_write', (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      isWritten = true;
      return Reflect.apply(original, this, args);
    };
  });
  return () => {
    putBack?.();
    return isWritten || buffered() !== before;
  };
}

export function reachesStream(name: StreamName, print: () => void): boolean {
  const stop = watchStream(name);
  let isReached: boolean;
  try {
    print();
  } finally {
    isReached = stop();
  }
  return isReached;
}
