/**
 * The file system as it was when the engine started. A test may replace any function of node:fs, as memfs does, or
 * the native functions beneath them, as mock-fs does.
 */
import type * as Fs from 'node:fs';

type Binding = Record<string, unknown>;

const { closeSync, fstatSync, openSync, readSync, statSync, writeSync } = process.getBuiltinModule('node:fs');

function nativeBinding(): Binding {
  const { noDeprecation } = process;
  // Under --pending-deprecation the call would print a warning.
  Reflect.set(process, 'noDeprecation', true);
  try {
    return (process as unknown as { binding(name: string): Binding }).binding('fs');
  } catch {
    // The permission model forbids it, and so forbids the tests too.
    return {};
  } finally {
    if (noDeprecation === undefined) Reflect.deleteProperty(process, 'noDeprecation');
    else Reflect.set(process, 'noDeprecation', noDeprecation);
  }
}

const binding = nativeBinding();
const natives = Object.entries(binding).filter(([, value]) => typeof value === 'function');

/** `only` picks the native functions that `fn` needs, where it is called often. */
export function unmocked<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
  only?: RegExp,
): (...args: Args) => Result {
  const needed = natives.filter(([key]) => only?.test(key) ?? true);
  return (...args) => {
    const replaced = needed.filter(([key, native]) => binding[key] !== native);
    const mocks = replaced.map(([key]) => [key, binding[key]] as const);
    for (const [key, native] of replaced) binding[key] = native;
    try {
      return fn(...args);
    } finally {
      for (const [key, mock] of mocks) binding[key] = mock;
    }
  };
}

/** Node's own `readFileSync` and `writeFileSync` call whatever the module's other functions are by now. */
function read(path: string): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(fstatSync(descriptor).size);
    let size = 0;
    for (let count = 1; count > 0 && size < bytes.length; size += count) {
      count = readSync(descriptor, bytes, size, bytes.length - size, size);
    }
    return bytes.subarray(0, size);
  } finally {
    closeSync(descriptor);
  }
}

/** Each test's start is written, so the usual case makes no buffer. */
function write(descriptor: number, text: string): void {
  let written = writeSync(descriptor, text);
  if (written === Buffer.byteLength(text)) return;
  for (const bytes = Buffer.from(text); written < bytes.length;) written += writeSync(descriptor, bytes, written);
}

export const realFiles = {
  read: unmocked(read),
  stat: unmocked((path: string): Fs.Stats | undefined => statSync(path, { throwIfNoEntry: false })),
  openToAppend: unmocked((path: string) => openSync(path, 'a')),
  write: unmocked(write, /^write(?:String|Buffer)$/),
};
