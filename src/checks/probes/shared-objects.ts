import { escapeRegExp } from '../../core/pattern.ts';
import { linesBetween } from '../../stack/code-frame.ts';
import type { Frame } from '../../stack/frame.ts';
import { readSource } from '../../stack/sources.ts';
import { sourceAt } from './source-text.ts';

function isGlobal(target: object, global: typeof globalThis): boolean {
  if (target === global) return true;
  const { process, document } = global as Partial<typeof globalThis>;
  const known: unknown[] = [process, process?.env, global.console, document, document?.body];
  if (known.includes(target)) return true;
  // Getters are left alone: some load a module or print a warning.
  return Reflect.ownKeys(global).some((key) => {
    const value: unknown = Reflect.getOwnPropertyDescriptor(global, key)?.value;
    return value === target || (typeof value === 'function' && value.prototype === target);
  });
}

/** Whether the first name in the call's first argument is a global, an import, or a constant of the module. */
function startsAtModuleLevel(call: Frame, global: typeof globalThis): boolean {
  const text = sourceAt(call, 2).slice((call.column ?? 1) - 1);
  const [, name, path = ''] =
    /^[\w$.\s]*(?:<[^>(]*>)?\(\s*([\w$]+)((?:\.[\w$]+)*)\s*(?:,|as\b|\(['"][^'"]+['"]\)\s*,)/.exec(text) ?? [];
  if (!name || !call.line) return false;
  if (name === 'require') return true;
  const word = `(?<![\\w$.'"/-])${escapeRegExp(name)}(?![\\w$'"/-])`;
  const binding = new RegExp(
    `\\b(const|let|var|class|function|import)\\b[^=;]*${word}|${word}[^;]*=>|${word}\\s*=[^=]|^\\s+${word},?$`,
  );
  const lines = linesBetween(readSource(call.file) ?? '', 1, call.line - 1);
  const declaration = lines.findLast(
    (line) => binding.test(line) && !new RegExp(`${word}\\s*[.(]`).test(line.split('=')[0] ?? ''),
  );
  if (declaration === undefined) return name in global;
  // A field of a shared object may itself be made anew for each test.
  return (
    /^import\b/.test(declaration) ||
    (/^(export )?(const|class|function)\b/.test(declaration) && /^(\.prototype)?$/.test(path))
  );
}

/** Whether later tests will see this object, as far as can be told before they run. `call` is where it was named. */
export function isSharedObject(target: object, global: typeof globalThis, call: Frame | undefined): boolean {
  return isGlobal(target, global) || (call !== undefined && startsAtModuleLevel(call, global));
}
