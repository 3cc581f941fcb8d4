/** Neither Karma nor Testem announces a file as it loads. */
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { declaringFile, type SharedFiles } from '../shared/shared-files.ts';

/** The scope of the test file that is loading, if one is. Ask it only before the first test. */
export type LoadingScope = () => Scope | undefined;

/** A classic script is known by `document.currentScript`. A module, or a part of a builder's bundle, by the stack. */
export function followScripts(files: SharedFiles): LoadingScope {
  const scopes = new WeakMap<object, Scope | undefined>();
  let isAsking = false;

  function scopeOfScript(script: HTMLOrSVGScriptElement | null): Scope | undefined {
    if (!script || !('src' in script)) return undefined;
    if (!scopes.has(script)) {
      // No source map has a line 0, so this gives the path of the script itself and not of one of its sources.
      const path = session.platform.mapFrames?.([{ file: script.src, line: 0 }])[0]?.file;
      const isUsers = path && classifyFile(path) === 'user';
      scopes.set(script, isUsers ? { owner: files.at(path), phase: 'import' } : undefined);
    }
    return scopes.get(script);
  }

  function scopeOfStack(): Scope | undefined {
    const path = declaringFile(originOfCall(scopeOfStack).frames);
    if (path === undefined) return undefined;
    const owner = files.at(path);
    owner.realm.findsLoadingByStack = true;
    return { owner, phase: 'import' };
  }

  return () => {
    // Opening a file and taking a stack both ask for the scope.
    if (isAsking) return undefined;
    isAsking = true;
    try {
      return scopeOfScript(document.currentScript) ?? scopeOfStack();
    } finally {
      isAsking = false;
    }
  };
}
