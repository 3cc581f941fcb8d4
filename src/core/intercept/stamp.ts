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

/** Like a WeakMap and as invisible, but several times as fast, which matters for every timer and tick. */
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
