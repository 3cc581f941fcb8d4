import { ownDescriptor, ownNames, peek } from '../../core/intercept/peek.ts';
import { subjectOfCall } from '../../source/bindings.ts';
import type { Frame } from '../../stack/frame.ts';

function isGlobal(target: object, global: typeof globalThis): boolean {
  if (target === global) return true;
  const [process, document] = [peek(global, 'process'), peek(global, 'document')];
  const known = [process, peek(process, 'env'), peek(global, 'console'), document, peek(document, 'body')];
  if (known.includes(target)) return true;
  // Native getters too are left alone: some load a module or print a warning.
  return ownNames(global).some((key) => {
    const value: unknown = ownDescriptor(global, key)?.value;
    return value === target || (typeof value === 'function' && peek(value, 'prototype') === target);
  });
}

/** Whether the call's first argument is a global, an import, or a constant of the module. */
function startsAtModuleLevel(call: Frame, global: typeof globalThis): boolean {
  const { names: [name = '', ...path] = [], binding } = subjectOfCall(call) ?? {};
  if (binding === 'undeclared') return name in global;
  // A field of a shared object may itself be made anew for each test.
  return binding === 'import' || (binding === 'constant' && path.every((key) => key === 'prototype'));
}

/** Whether later tests will see this object, as far as can be told before they run. `call` is where it was named. */
export function isSharedObject(target: object, global: typeof globalThis, call: Frame | undefined): boolean {
  return isGlobal(target, global) || (call !== undefined && startsAtModuleLevel(call, global));
}
