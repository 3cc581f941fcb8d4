// A pino child inherits from its parent, so one heir with a few overrides covers every child made from it.
import { isObject, type Method } from '../../stack/overlay.ts';
import type { Caller } from '../caller.ts';
import { hasMethods, type LoggerAdapter, type Settings } from './adapter.ts';

interface Pino {
  [key: string | symbol]: unknown;
  levels: { values: Record<string, number> };
  isLevelEnabled(level: string): boolean;
  warn(fields: object, message: string): void;
}

/** These change the instance that they are called on, which has to be the real logger for the two to stay one. */
const FORWARDED = [
  'setBindings',
  'on',
  'once',
  'off',
  'addListener',
  'prependListener',
  'prependOnceListener',
  'removeListener',
  'removeAllListeners',
];

/** For each wrapper of a level's method, a way to reach pino's own, so that wrapping twice captures once. */
const unwrappers = new WeakMap<Method, () => Method>();

export const pinoAdapter: LoggerAdapter = {
  recognizes: (logger) => hasMethods(logger, 'child', 'bindings', 'isLevelEnabled') && 'levelVal' in logger,
  wrap: (logger, settings) => wrapPino(logger as Pino, settings),
  warn: (logger, message, fields) => (logger as Pino).warn(fields, message),
};

function wrapPino(logger: Pino, { findCaller, covers, fieldsOf }: Settings): Pino {
  const [asJsonKey, asJson] = internalMethod(logger, 'pino.asJson');
  const [setLevelKey, setLevel] = internalMethod(logger, 'pino.setLevel');
  const root = Object.create(logger) as Pino;
  const serialized = new WeakMap<Caller, { key: string; json: string }>();
  let current: Caller | undefined;

  function wrapLevel(level: string, find: () => Method): Method {
    const isCovered = covers(level);
    const original = (): Method => {
      const method = find();
      return unwrappers.get(method)?.() ?? method;
    };
    function log(this: unknown, ...args: unknown[]): void {
      const self = (this ?? root) as Pino;
      // A serializer or a mixin may log too.
      const outer = current;
      current = isCovered && self.isLevelEnabled?.(level) ? findCaller(log) : undefined;
      try {
        original().apply(self, args);
      } finally {
        current = outer;
      }
    }
    unwrappers.set(log, original);
    return log;
  }

  for (const level of Object.keys(logger.levels.values)) root[level] = wrapLevel(level, () => logger[level] as Method);

  for (const name of FORWARDED) {
    const method = logger[name] as Method;
    root[name] = function (this: Pino, ...args: unknown[]): unknown {
      const result = method.apply(this === root ? logger : this, args);
      return result === logger ? root : result;
    };
  }

  // Setting a level replaces the instance's level methods.
  root[setLevelKey] = function (this: Pino, value: unknown): void {
    if (this === root) return void (logger.level = value);
    setLevel.call(this, value);
    for (const level of Object.keys(this.levels.values)) {
      const method = this[level] as Method;
      this[level] = wrapLevel(level, () => method);
    }
  };

  // The fields ride on the ready-made time stamp: the user's object is neither copied nor changed.
  root[asJsonKey] = function (this: Pino, record: unknown, message: unknown, level: unknown, time: string): unknown {
    if (current === undefined) return asJson.call(this, record, message, level, time);
    let fields = serialized.get(current);
    if (fields === undefined) {
      const named = fieldsOf(current);
      fields = { key: Object.keys(named)[0] ?? '', json: `,${JSON.stringify(named).slice(1, -1)}` };
      serialized.set(current, fields);
    }
    const hasItsOwn = isObject(record) && Object.hasOwn(record, fields.key);
    return asJson.call(this, record, message, level, hasItsOwn ? time : time + fields.json);
  };
  return root;
}

/** pino exports these symbols for integrations. Reading them off the logger suits whichever copy of pino made it. */
function internalMethod(logger: Pino, description: string): [symbol, Method] {
  let found: [symbol, Method] | undefined;
  for (let holder: unknown = logger; isObject(holder); holder = Object.getPrototypeOf(holder)) {
    const key = Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description);
    if (key !== undefined) found = [key, holder[key] as Method];
  }
  if (found === undefined)
    throw new TypeError(`withCaller does not support this version of pino: it has no ${description}`);
  return found;
}
