/** Starts a file operation late, as it does when the thread pool is busy. */
import { HostPromise } from '../../../core/intercept/built-ins.ts';
import { nativeBinding, type Native } from '../../inside/natives.ts';

interface Request {
  oncomplete: Native;
}

/** Its `fstat` gives an array in which the device is first, and the inode eighth. */
export const fsBinding = nativeBinding<Record<string, Native> & { kUsePromises: symbol; fstat: Native }>('fs');
const { fstat, kUsePromises } = fsBinding ?? {};

const NO_DESCRIPTOR = 2 ** 30;

export const FS_CALLS = Object.keys(fsBinding ?? {}).filter(
  (name) => /^[a-z]/.test(name) && typeof fsBinding?.[name] === 'function',
);

export const isPromised = (args: unknown[]): boolean => args.includes(kUsePromises);

export function requestAmong(args: unknown[]): Request | undefined {
  return args.findLast((each) => typeof each === 'object' && each?.constructor?.name === 'FSReqCallback') as
    Request | undefined;
}

function identityOf(descriptor: unknown): string | undefined {
  try {
    const stats = typeof descriptor === 'number' ? (fstat?.(descriptor, false, undefined, {}) as number[]) : [];
    return `${stats[0]} ${stats[7]}`;
  } catch {
    return undefined;
  }
}

/** `schedule` calls its argument when the operation may start. */
export function startLate(original: Native, args: unknown[], schedule: (start: () => void) => void): unknown {
  const file = identityOf(args[0]);
  const start = (): unknown => {
    // The descriptor has been closed meanwhile, and may be another file's by now.
    if (identityOf(args[0]) !== file) args[0] = NO_DESCRIPTOR;
    return Reflect.apply(original, fsBinding, args);
  };
  const request = requestAmong(args);
  if (!request) return new HostPromise<void>((resolve) => schedule(resolve)).then(start);
  schedule(() => {
    try {
      start();
    } catch (error) {
      request.oncomplete(error);
    }
  });
  return undefined;
}
