/** A test that checks for leaks must find its objects collected, so our records of them can be made weak. */
import { bound } from './built-ins.ts';

let isWanted = false;
const anchored = new WeakMap<object, object[]>();

/** Weak records cost more, so they are for the files that could notice. */
export function holdWeakly(): void {
  isWanted = true;
}

export const isHoldingWeakly = (): boolean => isWanted;

/** Stands for `record`, which then lives only as long as `anchor` does. After that, it reads as `whenGone`. */
export function weakly<Record extends object>(record: Record, anchor: object, whenGone: Partial<Record>): Record {
  if (!isWanted) return record;
  anchored.set(anchor, [...(anchored.get(anchor) ?? []), record]);
  return viewOf(new WeakRef(record), whenGone) as Record;
}

/** A function of its own, so that the traps do not close over the record. */
function viewOf(reference: WeakRef<object>, whenGone: object): object {
  const current = (): Record<PropertyKey, unknown> => (reference.deref() ?? whenGone) as Record<PropertyKey, unknown>;
  return new Proxy(whenGone, {
    get(_, key) {
      const value = current()[key];
      return typeof value === 'function' && key !== 'listener' ? bound(value as () => unknown, current()) : value;
    },
    set: (_, key, value) => Reflect.set(current(), key, value),
  });
}
