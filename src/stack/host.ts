import type * as AsyncHooks from 'node:async_hooks';
import type * as Fs from 'node:fs';
import type * as Util from 'node:util';

interface Builtins {
  'node:async_hooks': typeof AsyncHooks;
  'node:util': typeof Util;
}

/** The `process` of Node, Bun or Deno. Bundlers give browsers a partial one, or none. */
export function hostProcess(): Partial<NodeJS.Process> | undefined {
  return globalThis.process;
}

/** A built-in module, or undefined in a browser. A static import would break browser bundles. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return hostProcess()?.getBuiltinModule?.(name);
}

type FileSystem = Pick<typeof Fs, 'readFileSync' | 'statSync'>;

let pinned: { fs: FileSystem; cwd: () => string } | undefined;

/** Keeps to today's functions from now on. In a test process, a later spy on one must not see or answer our calls. */
export function pinHost(): void {
  const { readFileSync, statSync } = process.getBuiltinModule('node:fs');
  pinned = { fs: { readFileSync, statSync }, cwd: process.cwd.bind(process) };
}

export function fileSystem(): FileSystem | undefined {
  return pinned?.fs ?? hostProcess()?.getBuiltinModule?.('node:fs');
}

/** The working directory. Empty in a browser, or when the directory was deleted or may not be read. */
export function workingDirectory(): string {
  try {
    return pinned?.cwd() ?? hostProcess()?.cwd?.() ?? '';
  } catch {
    return '';
  }
}

/** One value for the ESM and CommonJS builds, which a program may load side by side. */
export function shared<Value>(name: string, create: () => Value): Value {
  const key = Symbol.for(`loose-ends.${name}`);
  const holder = globalThis as Record<symbol, Value | undefined>;
  if (holder[key] === undefined) Object.defineProperty(holder, key, { value: create(), configurable: true });
  return holder[key] as Value;
}
