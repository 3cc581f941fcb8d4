import { disguise, type Method, overlay } from '../../stack/overlay.ts';
import type { Caller } from '../caller.ts';
import { hasMethods, type LoggerAdapter } from './adapter.ts';

const LEVELS = new Set(['debug', 'error', 'info', 'log', 'trace', 'warn']);

const originals = new WeakMap<object, object>();

export const consoleAdapter: LoggerAdapter = {
  recognizes: (logger) => hasMethods(logger, 'log', 'warn', 'group', 'table'),

  wrap(logger, { findCaller, covers }) {
    const target = originals.get(logger) ?? logger;
    const view = overlay(target, (level, method) => {
      if (!LEVELS.has(level) || !covers(level)) return method;
      function log(...args: unknown[]): void {
        const caller = findCaller(log);
        (method as Method).apply(target, caller ? labelled(args, caller) : args);
      }
      return disguise(log, method as Method);
    });
    originals.set(view, target);
    return view;
  },

  // The message names the caller already.
  warn: (logger, message) => ((originals.get(logger) ?? logger) as Console).warn(message),
};

/** Only a first argument is a format string, so the label joins it rather than going before it. */
function labelled(args: unknown[], { fields }: Caller): unknown[] {
  const label = `[${fields.caller}${fields.callerFunction === undefined ? '' : ` ${fields.callerFunction}`}]`;
  const [first, ...rest] = args;
  const isText = typeof first === 'string';
  const isFormatted = (isText ? rest : args).length > 0;
  const literal = isFormatted ? label.replaceAll('%', '%%') : label;
  return isText ? [`${literal} ${first}`, ...rest] : [literal, ...args];
}
