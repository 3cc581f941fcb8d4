/** Marks the files that Node's own loaders run, after any compiler has had them. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { RUN_VARIABLE } from '../../core/handover.ts';
import { afterEachCall, type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { perSession, session } from '../../core/lifecycle/session.ts';
import { type Edit, markingOf } from '../../source/marks/mark.ts';
import { readSource } from '../../stack/sources.ts';
import { isTestFile } from './choice.ts';
import { isWorthMarking, markedFiles, markFile } from './files.ts';
import { loadHook, type LoadResult } from './load-hook.ts';

const Module = process.getBuiltinModule('node:module') as unknown as { prototype: object; registerHooks?: unknown };

export const esmHook = perSession((): { kind?: 'here' | 'thread' } => ({}));

const mark = (code: string, path: string): string =>
  isWorthMarking(path, code) ? markFile(code, path, { readsInlineMap: process.sourceMapsEnabled }) : code;

export function markCommonJs(): void {
  // Hooks wrap this method on the module itself, so the prototype's gets what the last of them made.
  patch(Module.prototype, '_compile', (original) => {
    return function _compile(this: unknown, code: unknown, path: unknown, ...rest: unknown[]): unknown {
      const marked = typeof code === 'string' && typeof path === 'string' ? mark(code, path) : code;
      return Reflect.apply(original, this, [marked, path, ...rest]);
    };
  });
}

export const hasModuleSyntax = (code: string): boolean => /^\s*(?:import\s*[\w{*"']|export\s)/m.test(code);

/** The last hook to be registered is the outermost, and so sees what every compiler has made. */
function stayOutermost(key: 'register' | 'registerHooks', ...args: unknown[]): void {
  const register = peek(Module, key) as AnyFunction;
  const again = (): void => void outside((): unknown => Reflect.apply(register, Module, args));
  again();
  afterEachCall(Module, key, again);
}

/** Before these releases, a synchronous hook breaks the CommonJS modules that pass an asynchronous one. */
export function hasSoundSyncHooks(version: string): boolean {
  const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
  const since = ({ 22: 22.003, 24: 11.001, 25: 1 } as Record<number, number>)[major];
  return major > 25 || (since !== undefined && minor + patch / 1000 >= since);
}

function syncLoadHook(): AnyFunction {
  const { enter, leave } = loadHook(mark);
  return (url: string, context: object, next: (url: string, context: object) => LoadResult) => {
    if (!enter(url)) return next(url, context);
    let result: LoadResult | undefined;
    try {
      result = next(url, context);
    } finally {
      result = leave(url, result);
    }
    return result;
  };
}

/** Call it before a test file loads. A loader hook has its cost, so there is one only once a file needs it. */
export function markEsModules(path: string): void {
  if (esmHook().kind || !(/\.m[jt]s$/.test(path) || hasModuleSyntax(readSource(path) ?? ''))) return;
  esmHook().kind = Module.registerHooks && hasSoundSyncHooks(process.versions.node) ? 'here' : 'thread';
  if (esmHook().kind === 'here') return stayOutermost('registerHooks', { load: syncLoadHook() });
  const data = { root: session.settings.root, folder: process.env[RUN_VARIABLE] };
  stayOutermost('register', pathToFileURL(join(import.meta.dirname, 'marking-hooks.mjs')).href, { data });
}

/** What a loader's thread did to a file is worked out again. It is asked only of files that ran with no source map. */
export function editsOf(path: string): Edit[] | undefined {
  if (markedFiles.has(path) || esmHook().kind !== 'thread') return markedFiles.get(path);
  const code = readSource(path) ?? '';
  const marking = hasModuleSyntax(code) && isTestFile(path, code, session.settings.root) && markingOf(code, path);
  return marking && 'edits' in marking ? marking.edits : undefined;
}
