/** Knows who put each stub on the console, and gets in front of one that its test or suite has left behind. */
import { isNativeFunction, isProxy } from '../../core/intercept/built-ins.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { ownDescriptor, peek, peekGlobal } from '../../core/intercept/peek.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import type { ConsoleMethod } from '../../core/settings.ts';
import { creditStub, installerOf, isInstalledByMocker, isLeftoverSpy, isSpy, noteCover, uncovered } from './spies.ts';

/** Is given each call of a leftover stub, and must make it. */
export type OnCall = (
  call: () => unknown,
  args: unknown[],
  how: { method: ConsoleMethod; stub: object; boundary: AnyFunction },
) => unknown;

/** An assignment is not seen, so it is put down to the hook or body that ran since the last look. */
const lookIn = perOwner(() => ({ found: new Map<ConsoleMethod, unknown>() }));
const runningIn = new WeakMap<object, Scope>();

/** A runner whose mocks are built into the runtime would not take a proxy for one. A proxy has no source either. */
function isNativeMock(stub: AnyFunction): boolean {
  return isSpy(stub) && !isInstalledByMocker(stub) && !isProxy(stub) && isNativeFunction(stub);
}

function cover(console: Console, method: ConsoleMethod, stub: AnyFunction, onCall: OnCall): void {
  if (isNativeMock(stub) || !ownDescriptor(console, method)?.writable) return;
  const proxy = new Proxy(stub, {
    apply: function boundary(_, self: unknown, args: unknown[]): unknown {
      const call = (): unknown => Reflect.apply(stub, self, args);
      // A later test may have made the stub its own, or have put another over it.
      const isLeft = peek(console, method) === proxy && isLeftoverSpy(stub);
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
  for (const method of methods) {
    const installed = peek(console, method);
    if (typeof installed !== 'function') continue;
    const stub = uncovered(installed as AnyFunction);
    const isFirstLook = !found.has(method);
    if (installed !== found.get(method) && !(isFirstLook && installerOf(stub))) {
      creditStub(stub, isFirstLook || !last || last.owner.overlapped ? fileScope(file) : last, stub !== installed);
    }
    if (stub === installed && isLeftoverSpy(stub)) cover(console, method, stub, onCall);
    found.set(method, peek(console, method));
  }
}

const fileScope = (file: Owner): Scope => ({ owner: file, phase: 'import' });
