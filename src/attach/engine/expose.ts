import { ENGINE_KEY } from '../../core/handover.ts';

let engine: object | undefined;

export function setEngine(value: object): void {
  engine = value;
  exposeIn(globalThis);
}

/** A function, because Jest empties the objects that it finds on a sandbox's global when the file ends. */
export function exposeIn(global: typeof globalThis): void {
  Object.defineProperty(global, ENGINE_KEY, { value: () => engine, configurable: true, writable: true });
}
