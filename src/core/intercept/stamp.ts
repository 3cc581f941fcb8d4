/** Returns its argument from `new`, so that a subclass adds its private field to somebody else's object. */
class Passthrough {
  constructor(target: object) {
    return target;
  }
}

export interface Stamp<Value> {
  get(target: object): Value | undefined;
  set(target: object, value: Value): void;
}

/** Like a WeakMap and as invisible, but several times as fast, which matters for every promise and timer. */
export function createStamp<Value>(): Stamp<Value> {
  return class Stamped extends Passthrough {
    #value: Value | undefined;

    static get(target: object): Value | undefined {
      return #value in target ? target.#value : undefined;
    }

    static set(target: object, value: Value): void {
      (#value in target ? target : new Stamped(target)).#value = value;
    }
  };
}

const RECENT = 16;

/**
 * For values that are mostly taken back at once and in order, as by an `await` of something settled. The latest few wait in a ring,
 * which allocates nothing, and only those that are still there when it comes round are stamped.
 */
export function createShortLivedStamp<Value>(): Stamp<Value> & { take(target: object): Value | undefined } {
  const older = createStamp<Value>();
  const targets = new Array<object | undefined>(RECENT).fill(undefined);
  const values = new Array<Value | undefined>(RECENT).fill(undefined);
  let next = 0;
  let due = 0;

  return {
    get(target) {
      const slot = targets.indexOf(target);
      return slot === -1 ? older.get(target) : values[slot];
    },
    set(target, value) {
      const waiting = targets[next];
      if (waiting) older.set(waiting, values[next] as Value);
      targets[next] = target;
      values[next] = value;
      next = (next + 1) & (RECENT - 1);
    },
    take(target) {
      const slot = targets[due] === target ? due : targets.indexOf(target);
      if (slot === -1) return older.get(target);
      const value = values[slot];
      targets[slot] = values[slot] = undefined;
      due = (slot + 1) & (RECENT - 1);
      return value;
    },
  };
}
