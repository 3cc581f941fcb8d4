/** Remembers the code that Node was given for each CommonJS file. After a require hook, it is not what is on disk. */
import { Module } from 'node:module';
import { shared } from '../../stack/host.ts';

interface Compiler {
  _compile(this: unknown, ...args: unknown[]): unknown;
}

/** By path. The first call starts the record. V8 keeps each script's text anyway, so this copies nothing. */
export function compiledCode(): Record<string, unknown> {
  return shared('compiled-code', () => {
    // No Map, whose methods a test may be spying on.
    const record = Object.create(null) as Record<string, unknown>;
    // Hooks wrap this method on the module itself, so the prototype's gets what the last of them made.
    const prototype = Module.prototype as unknown as Compiler;
    const original = prototype._compile;
    prototype._compile = function _compile(...args) {
      record[args[1] as string] = args[0];
      return Reflect.apply(original, this, args);
    };
    return record;
  });
}
