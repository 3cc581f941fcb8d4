/** Knows who put each stub on the console, and gets in front of one that does not cover the running test. */
import { isNativeFunction, isProxy } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, originalOf } from '../../core/intercept/patch.ts';
import { ownDescriptor, peek, peekGlobal } from '../../core/intercept/peek.ts';
import { currentOwner } from '../../core/lifecycle/context.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import type { ConsoleMethod } from '../../core/settings.ts';
import { isSetAsTestFileLoads } from '../../source/writes.ts';
import { creditStub, installerOf, isInstalledByMocker, isLeftoverSpy, isSpy, noteCover, uncovered } from './spies.ts';
import { stderrStub } from './stream-stubs.ts';

/** Is given each call of a leftover stub, and must make it. */
export type OnCall = (
  call: () => unknown,
  args: unknown[],
  how: { method: ConsoleMethod; stub: object; boundary: AnyFunction; isNative?: true },
) => unknown;

/** An assignment is not seen, so it is put down to the hook or body that ran since the last look. */
const lookIn = perOwner(() => ({ found: new Map<ConsoleMethod | 'stderr', unknown>() }));
const runningIn = new WeakMap<object, Scope>();

/** A runner whose mocks are built into the runtime would not take a proxy for one. A proxy has no source either. */
function isNativeMock(stub: AnyFunction): boolean {
  return isSpy(stub) && !isInstalledByMocker(stub) && !isProxy(stub) && isNativeFunction(stub);
}

const stubsAtLoad = perOwner(() => new Map<string, boolean>());

function stubsAsItLoads(file: Owner, name: string): boolean {
  const answers = stubsAtLoad(file);
  if (!answers.has(name)) answers.set(name, isSetAsTestFileLoads(file.path, { area: 'global', name }));
  return answers.get(name) === true;
}

/** Where files share a process, the stub at the top of one is there for all. Only the source tells which file set it. */
export function isOtherFilesStub(stub: object, name: string, { file }: Owner): boolean {
  if (session.openFiles.size < 2 || installerOf(stub)?.phase !== 'import' || originalOf(stub)) return false;
  return !stubsAsItLoads(file, name) && [...session.openFiles].some((other) => stubsAsItLoads(other, name));
}

/** Whether the stub at `name`, such as "console.error", is not meant for this owner. */
export function isStray(stub: object, name: string, owner: Owner | undefined): boolean {
  return isLeftoverSpy(stub) || (owner !== undefined && isOtherFilesStub(stub, name, owner));
}

interface NativeMock {
  getMockImplementation?(): AnyFunction | undefined;
  mockImplementation(implementation: AnyFunction): unknown;
}

const ownImplementations = new WeakSet<object>();

/** A native mock cannot be put behind a proxy, so its implementation is wrapped. A later test that gives it an implementation of its own takes ours away. */
function coverNative(method: ConsoleMethod, stub: NativeMock, onCall: OnCall): void {
  const implementation = stub.getMockImplementation?.();
  if (!stub.getMockImplementation || (implementation && ownImplementations.has(implementation))) return;
  function boundary(this: unknown, ...args: unknown[]): unknown {
    const call = (): unknown => implementation && Reflect.apply(implementation, this, args);
    // Not a tail call: Bun would take this frame off the stack, and it marks where to start.
    const result = isLeftoverSpy(stub) ? onCall(call, args, { method, stub, boundary, isNative: true }) : call();
    return result;
  }
  ownImplementations.add(boundary);
  stub.mockImplementation(boundary);
}

function cover(console: Console, method: ConsoleMethod, stub: AnyFunction, onCall: OnCall): void {
  if (isNativeMock(stub)) return coverNative(method, stub as unknown as NativeMock, onCall);
  if (!ownDescriptor(console, method)?.writable) return;
  const proxy = new Proxy(stub, {
    apply: function boundary(_, self: unknown, args: unknown[]): unknown {
      const call = (): unknown => Reflect.apply(stub, self, args);
      // A later test may have made the stub its own, or have put another over it.
      const isLeft = peek(console, method) === proxy && isStray(stub, `console.${method}`, currentOwner());
      return isLeft ? onCall(call, args, { method, stub, boundary }) : call();
    },
  });
  noteCover(proxy, stub);
  Reflect.set(console, method, proxy);
}

/** Call it between hooks and bodies. `next` is the scope that runs from now on. */
export function lookAtStubs(next: Scope, methods: readonly ConsoleMethod[], onCall: OnCall): void {
  const { file, realm } = next.owner;
  const console = peekGlobal(realm.global, 'console');
  if (!console) return;
  const { found } = lookIn(file);
  const last = runningIn.get(realm.global);
  runningIn.set(realm.global, next);
  const write = stderrStub();
  if (write && write !== found.get('stderr'))
    creditStub(write, found.has('stderr') && last ? last : fileScope(file), !found.has('stderr'));
  found.set('stderr', write);
  for (const method of methods) {
    const installed = peek(console, method);
    // Most often it is our own wrapper, as at the last look.
    if (typeof installed !== 'function' || (installed === found.get(method) && originalOf(installed))) continue;
    const stub = uncovered(installed as AnyFunction);
    const isFirstLook = !found.has(method);
    if (installed !== found.get(method) && !(isFirstLook && installerOf(stub))) {
      creditStub(stub, isFirstLook || !last || last.owner.overlapped ? fileScope(file) : last, stub !== installed);
    }
    if (stub === installed && isStray(stub, `console.${method}`, next.owner)) cover(console, method, stub, onCall);
    found.set(method, peek(console, method));
  }
}

const fileScope = (file: Owner): Scope => ({ owner: file, phase: 'import' });
