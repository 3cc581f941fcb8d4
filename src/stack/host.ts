import type * as Fs from 'node:fs';

interface Builtins {
  'node:assert': typeof import('node:assert');
  'node:async_hooks': typeof import('node:async_hooks');
  'node:console': typeof import('node:console');
  'node:diagnostics_channel': typeof import('node:diagnostics_channel');
  'node:http': typeof import('node:http');
  'node:module': typeof import('node:module');
  'node:perf_hooks': typeof import('node:perf_hooks');
  'node:util': typeof import('node:util');
  'node:v8': typeof import('node:v8');
  'node:vm': typeof import('node:vm');
  'node:worker_threads': typeof import('node:worker_threads');
}

/** The `process` of Node, Bun or Deno. Bundlers give browsers a partial one, or none. */
export function hostProcess(): Partial<NodeJS.Process> | undefined {
  return pinned?.process ?? globalThis.process;
}

/** A built-in module, or undefined in a browser. A static import would break browser bundles. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return (pinned ?? hostProcess())?.getBuiltinModule?.(name);
}

export interface FileSystem {
  read(path: string): Buffer;
  /** Undefined if there is no such file. */
  stat(path: string): Fs.Stats | undefined;
}

let pinned:
  ({ files: FileSystem; process: NodeJS.Process } & Pick<NodeJS.Process, 'cwd' | 'getBuiltinModule'>) | undefined;

/** Keeps to these files and today's process from now on. A test's later mocks must not see or answer our calls. */
export function pinHost(files: FileSystem): void {
  pinned = { files, process, cwd: process.cwd.bind(process), getBuiltinModule: process.getBuiltinModule };
}

export function fileSystem(): FileSystem | undefined {
  if (pinned) return pinned.files;
  const fs = hostProcess()?.getBuiltinModule?.('node:fs');
  return fs && { read: (path) => fs.readFileSync(path), stat: (path) => fs.statSync(path, { throwIfNoEntry: false }) };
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
