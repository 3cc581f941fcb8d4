/** Wraps Jasmine's `describe`, `it` and hooks, so that each callback runs as its owner's. */
import { type AnyFunction, interceptCalls, replaceMethod } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { beginSuite, callAs } from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Phase } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { declaringFile } from '../shared/shared-files.ts';
import type { Run } from './run.ts';

function intercept(fn: unknown, around: Parameters<typeof interceptCalls>[1]): unknown {
  return typeof fn === 'function' ? interceptCalls(fn as AnyFunction, around) : fn;
}

export function wrapGlobals(run: Run): void {
  const { files } = run;
  const ownerOfDeclaration = (boundary: AnyFunction): Owner => {
    if (run.declaring) return run.declaring;
    const loading = currentScope()?.owner.file;
    // In a page, the script that is loading may be a bundle of many files.
    if (loading && !session.platform.isPage) return loading;
    const path = declaringFile(originOfCall(boundary).frames);
    return path === undefined && loading ? loading : files.at(path);
  };

  const ofSpec = (fn: unknown, phase: Phase): unknown =>
    intercept(fn, (call, _, args) => {
      const spec = run.currentSpec();
      return spec ? spec.call(phase, call, args) : call();
    });

  const declaring = (suite: Owner, callback: unknown): unknown =>
    intercept(callback, (call) => {
      const outer = run.declaring;
      run.declaring = suite;
      try {
        return call();
      } finally {
        run.declaring = outer;
      }
    });

  for (const name of ['describe', 'fdescribe', 'xdescribe', 'it', 'fit', 'xit']) {
    replaceMethod(globalThis, name, (original) => {
      return function declare(this: unknown, title: unknown, fn: unknown, ...rest: unknown[]): unknown {
        const parent = ownerOfDeclaration(declare);
        const suite = name.endsWith('describe') ? beginSuite(parent, String(title)) : undefined;
        const wrapped = suite ? declaring(suite, fn) : ofSpec(fn, 'body');
        const result = Reflect.apply(original, this, [title, wrapped, ...rest]) as { id: string };
        run.declared.set(result.id, suite ?? parent);
        return result;
      };
    });
  }
  for (const name of ['beforeAll', 'afterAll', 'beforeEach', 'afterEach']) {
    replaceMethod(globalThis, name, (original) => {
      return function declare(this: unknown, fn: unknown, ...rest: unknown[]): unknown {
        const phase = name.startsWith('before') ? 'before' : 'after';
        const suite = name.endsWith('All') ? ownerOfDeclaration(declare) : undefined;
        const wrapped = suite ? intercept(fn, (call) => callAs(files.renewed(suite), phase, call)) : ofSpec(fn, phase);
        return Reflect.apply(original, this, [wrapped, ...rest]);
      };
    });
  }
}
