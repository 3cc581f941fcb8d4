import type { Caller, FindCaller } from '../caller.ts';

export interface Settings {
  findCaller: FindCaller;
  /** Whether records of a level gain a caller. */
  covers: (level: string) => boolean;
  /** A caller under the field names that the user chose. */
  fieldsOf: (caller: Caller) => Record<string, string>;
}

/** What one kind of logger needs done differently. */
export interface LoggerAdapter {
  recognizes(logger: object): boolean;
  /** Returns a logger that adds callers, and leaves the given one as it is. */
  wrap(logger: object, settings: Settings): object;
  warn(logger: object, message: string, fields: object): unknown;
}

export function hasMethods(value: object, ...names: string[]): boolean {
  return names.every((name) => typeof Reflect.get(value, name) === 'function');
}
