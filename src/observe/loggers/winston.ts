import { disguise, isObject, type Method, overlay } from '../../stack/overlay.ts';
import { reportFault } from '../faults.ts';
import { hasMethods, type LoggerAdapter, type Settings } from './adapter.ts';

interface Winston {
  levels: Record<string, number>;
  silent?: boolean;
  isLevelEnabled(level: string): boolean;
  write(info: unknown): unknown;
  warn(message: string, fields: object): unknown;
}

const originals = new WeakMap<object, Winston>();

export const winstonAdapter: LoggerAdapter = {
  recognizes: (logger) => hasMethods(logger, 'log', 'write', 'child', 'isLevelEnabled') && 'transports' in logger,
  wrap: (logger, settings) => wrapWinston(originals.get(logger) ?? (logger as Winston), settings),

  warn(logger, message, fields) {
    // The syslog levels call it "warning".
    const level = hasMethods(logger, 'warn') ? 'warn' : 'warning';
    return (Reflect.get(logger, level) as Method).call(logger, message, fields);
  },
};

function wrapWinston(logger: Winston, settings: Settings): Winston {
  let current: { fields: Record<string, string>; args: unknown[] } | undefined;

  // Every logging method builds a record and ends in this.write(record).
  const write = (info: unknown): unknown => logger.write(current && isObject(info) ? withFields(info, current) : info);
  const writer: unknown = Object.create(logger, { write: { value: write } });

  function logging(name: string, method: Method): Method {
    function log(...args: unknown[]): unknown {
      const level = name !== 'log' ? name : isObject(args[0]) ? args[0].level : args[0];
      const isWanted =
        typeof level === 'string' && !logger.silent && settings.covers(level) && logger.isLevelEnabled(level);
      const caller = isWanted ? settings.findCaller(log) : undefined;
      const outer = current;
      current = caller && { fields: settings.fieldsOf(caller), args };
      try {
        const result = method.apply(writer, args);
        return result === writer ? view : result;
      } finally {
        current = outer;
      }
    }
    return log;
  }

  // Transports compare the logger that adds them with the one that removes them, so the rest run on the real one.
  function forwarding(name: string, method: Method): Method {
    return (...args) => {
      const result = method.apply(logger, args);
      if (name === 'child') return wrapWinston(result as Winston, settings);
      return result === logger ? view : result;
    };
  }

  const view = overlay(logger, (name, value) => {
    if (typeof value !== 'function') return value;
    const wrap = name === 'log' || Object.hasOwn(logger.levels, name) ? logging : forwarding;
    return disguise(wrap(name, value as Method), value);
  });
  originals.set(view, logger);
  return view;
}

function withFields(info: object, { fields, args }: { fields: Record<string, string>; args: unknown[] }): object {
  try {
    if (Object.keys(fields).some((key) => key in info)) return info;
    if (!args.includes(info)) return Object.assign(info, fields);
    // winston uses the user's own object as the record, and that may be logged again from elsewhere.
    // One that serializes itself would ignore the fields, and might not survive being copied.
    return 'toJSON' in info ? info : Object.assign(copyOf(info), fields);
  } catch (error) {
    reportFault('adding a caller to a winston record', error);
    return info;
  }
}

function copyOf(info: object): object {
  const properties: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(info);
  // Accessors such as an error's stack answer only for the original.
  for (const key of ['name', 'message', 'stack']) {
    const enumerable = properties[key]?.enumerable ?? false;
    if (key in info)
      properties[key] = { value: Reflect.get(info, key) as unknown, enumerable, writable: true, configurable: true };
  }
  return Object.create(Object.getPrototypeOf(info) as object | null, properties) as object;
}
