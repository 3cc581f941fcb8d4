import { type Caller, callerFinder, type CallerOptions, isSwitchedOff } from './caller.ts';
import { adapterFor } from './loggers/index.ts';

export interface WithCallerOptions extends CallerOptions {
  /** The levels whose records gain a caller. All of them by default. */
  levels?: readonly string[];
  /** False returns the logger as it is, as does `LOOSE_ENDS_CALLER=off` in the environment. */
  enabled?: boolean;
  /** Other names for the two fields. */
  fields?: { caller?: string; callerFunction?: string };
}

/** A pino or winston logger, or a console, whose records say which line wrote them. The given logger is not changed. */
export function withCaller<Logger extends object>(logger: Logger, options: WithCallerOptions = {}): Logger {
  const adapter = adapterFor(logger);
  if (adapter === undefined) {
    throw new TypeError('withCaller needs a logger from pino() or winston.createLogger(), or a console');
  }
  const { levels, fields: names = {} } = options;
  const given: unknown = levels ?? [];
  if (!Array.isArray(given)) throw new TypeError('levels must be an array of level names, such as ["warn", "error"]');
  if (options.enabled === false || isSwitchedOff()) return logger;

  const fieldsOf = ({ fields: { caller, callerFunction } }: Caller): Record<string, string> => ({
    [names.caller ?? 'caller']: caller,
    ...(callerFunction !== undefined && { [names.callerFunction ?? 'callerFunction']: callerFunction }),
  });
  const covers = (level: string): boolean => levels?.includes(level) ?? true;
  return adapter.wrap(logger, { findCaller: callerFinder(options), covers, fieldsOf }) as Logger;
}
