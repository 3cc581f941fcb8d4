/** The native functions beneath Node's modules. */
import { constants } from 'node:fs';

export type Native = (this: unknown, ...args: unknown[]) => unknown;

/** Undefined under the permission model, which forbids them. */
export function nativeBinding<Binding>(name: string): Binding | undefined {
  const { noDeprecation } = process;
  // Under --pending-deprecation the call would print a warning.
  Reflect.set(process, 'noDeprecation', true);
  try {
    return (process as unknown as { binding(name: string): Binding }).binding(name);
  } catch {
    return undefined;
  } finally {
    if (noDeprecation === undefined) Reflect.deleteProperty(process, 'noDeprecation');
    else Reflect.set(process, 'noDeprecation', noDeprecation);
  }
}

/** Whether the flags of an `open` ask to write. */
export function isWriting(flags: unknown): boolean {
  return typeof flags === 'number' && (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
}
