/** Node's native handles for sockets and pipes. */
import type { Native } from '../../inside/natives.ts';

export interface Handle {
  onread: Native;
  readStart: Native;
  readStop: Native;
  bytesWritten: number;
  getsockname?: Native;
  getpeername?: Native;
}

/** A property whose key is one of Node's private symbols. */
export function bySymbol<Value>(holder: object | undefined, name: string): Value | undefined {
  const key = Object.getOwnPropertySymbols(holder ?? {}).find(({ description }) => description === name);
  return key && (holder as Record<symbol, Value>)[key];
}

/** Its own port, and its peer's. */
export function portsOf(handle: Handle): (number | undefined)[] {
  return [handle.getsockname, handle.getpeername].map((ask) => {
    const address: { port?: number } = {};
    if (ask) Reflect.apply(ask, handle, [address]);
    return address.port;
  });
}

export const hide = (target: object, key: string, value: unknown): boolean =>
  Reflect.defineProperty(target, key, { value, writable: true, configurable: true });
