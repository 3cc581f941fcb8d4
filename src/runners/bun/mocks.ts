/** Bun's `spyOn` and `mock.module`. Before Bun 1.5, a module that one file mocks stays mocked for every later file. */
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import { report } from '../../core/findings/ledger.ts';
import { afterEachCall, type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { bunGlobal, isPromise, whenOver } from '../../core/intercept/built-ins.ts';
import { isObject, ownNames, peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { guarded, isOn, perSession } from '../../core/lifecycle/session.ts';
import { isSpy, retakeSpy } from '../../probes/mocks/spies.ts';
import { filesReachedFrom } from '../../source/imports.ts';
import { possibleImportsOf } from '../../source/screens.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Bun } from './types.ts';

interface ModuleMock {
  specifier: string;
  file: Owner;
  origin: Origin;
  /** What its factory gave, and the file that was running then. */
  made?: { exports: unknown; inFile: Owner | undefined };
}

/** The last mock of each module, by its path. */
const moduleMocks = perSession(() => new Map<string, ModuleMock>());

function resolveFrom(file: string, specifier: string): string {
  try {
    return (bunGlobal as Bun).resolveSync(specifier, dirname(file));
  } catch {
    // A module that does not exist can be mocked too.
    return specifier;
  }
}

function pathOf(specifier: string, { frames: [caller] }: Origin): string {
  // Bun drops the frame of a function that ends in a call.
  const from =
    caller && /^(?:\w:)?[\\/]/.test(caller.file) && classifyFile(caller.file) !== 'runner'
      ? caller.file
      : (bunGlobal as Bun).main;
  const path = resolveFrom(from, specifier);
  return path.startsWith('.') ? resolve(dirname(from), path) : path;
}

function noteModuleMock(specifier: string, origin: Origin): ModuleMock | undefined {
  const scope = currentScope();
  // A preload's mock is meant for every file.
  if (!scope) return undefined;
  const path = pathOf(specifier, origin);
  const mock = { specifier, file: scope.owner.file, origin };
  // Mocking it again in an after hook is the only way to put a module back.
  if (scope.phase === 'after') moduleMocks().delete(path);
  else moduleMocks().set(path, mock);
  return mock;
}

function followModuleMocks(holder: object, key: string, currentFile: () => Owner | undefined): void {
  patch(holder, key, (original) => {
    return function mockModule(this: unknown, specifier: unknown, factory: unknown): unknown {
      // Bun resolves a specifier from its caller. In strict code, the call at the end takes our frame off the stack.
      'use strict';
      const isValid = typeof specifier === 'string' && typeof factory === 'function';
      const origin = originOfCall(mockModule);
      const mock = isValid ? guarded(() => noteModuleMock(specifier, origin)) : undefined;
      const make = (): unknown => {
        const exports: unknown = (factory as AnyFunction)();
        const made = { exports, inFile: currentFile() };
        if (isPromise(exports)) whenOver(exports, (value) => (made.exports = value));
        if (mock) mock.made = made;
        return exports;
      };
      return Reflect.apply(original, this, [specifier, mock ? make : factory]);
    };
  });
}

/** Takes the exports of bun:test. */
export function watchBunMocks(exports: Record<string, unknown>, currentFile: () => Owner | undefined): void {
  for (const holder of [exports, exports['jest'], exports['vi']].filter(isObject)) {
    // A test that spies on a method again gets the spy that is there, and means to use it.
    afterEachCall(holder, 'spyOn', (spy) => {
      const scope = currentScope();
      if (scope && isSpy(spy)) retakeSpy(spy, scope);
    });
  }
  if (!isOn('mock')) return;
  followModuleMocks(exports['mock'] as object, 'module', currentFile);
  for (const holder of [exports['jest'], exports['vi']].filter(isObject))
    followModuleMocks(holder, 'mock', currentFile);
}

function isInForce(path: string, exports: unknown): boolean {
  const loaded = createRequire(import.meta.url).cache[path]?.exports as Record<string, unknown> | undefined;
  const names = ownNames(exports);
  return loaded !== undefined && names.length > 0 && names.every((name) => loaded[name] === peek(exports, name));
}

function imports(file: Owner, path: string): boolean {
  return [...filesReachedFrom(file.path)].some((each) =>
    possibleImportsOf(each).some((specifier) => resolveFrom(each, specifier) === path),
  );
}

/** Call it as a file ends. Each mock is reported once. */
export function reportMocksReaching(file: Owner): void {
  for (const [path, { specifier, file: owner, origin, made }] of moduleMocks()) {
    if (owner.path === file.path || !made) continue;
    if (made.inFile !== file && !(isInForce(path, made.exports) && imports(file, path))) continue;
    moduleMocks().delete(path);
    report({
      kind: 'mock',
      owner,
      message: `The mock of the module "${specifier}" is still installed, and reached another file`,
      hint: `${file.name.file} got it. Mock it again with the real exports in afterAll, or use spyOn(): mock.restore() does not undo it.`,
      frames: () => traceOf(origin),
      upgrade: 'under-bun',
    });
  }
}
