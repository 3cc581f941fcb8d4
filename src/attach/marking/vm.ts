/** Jest and Vitest give each file to node:vm, once it is transformed and cached. That is the last place to mark it. */
import { type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { toPath } from '../../stack/paths.ts';
import { placeByRunner } from '../engine/call-sites.ts';
import { watchInspector } from './coverage.ts';
import { isWorthMarking, markedFiles, markFile } from './files.ts';

/** A test may compile code of its own under a test file's name, and need its completion value. */
function isCalledByRunner(boundary: AnyFunction): boolean {
  const [caller = ''] = originOfCall(boundary, 2).files;
  return classifyFile(caller) === 'runner';
}

/** `index` is that of the options. */
function withMarks(args: unknown[], index: number, boundary: AnyFunction): unknown[] {
  const [code] = args;
  const name = peek(args[index], 'filename') ?? peek(args[index], 'identifier');
  if (typeof code !== 'string' || typeof name !== 'string') return args;
  const path = toPath(name);
  if (!isWorthMarking(path, code) || !isCalledByRunner(boundary)) return args;
  watchInspector((each) => markedFiles.get(each));
  return [markFile(code, path, { place: (ran) => placeByRunner({ ...ran, file: name }) }), ...args.slice(1)];
}

export function markVmScripts(): void {
  const vm = process.getBuiltinModule('node:vm');
  for (const [key, index] of Object.entries({ compileFunction: 2, runInThisContext: 1, runInContext: 2 })) {
    patch(vm, key, (original) => {
      return function compile(this: unknown, ...args: unknown[]): unknown {
        return Reflect.apply(original, this, guarded(() => withMarks(args, index, compile)) ?? args);
      };
    });
  }
  function construct(target: AnyFunction, args: unknown[], newTarget: AnyFunction): object {
    return Reflect.construct(target, guarded(() => withMarks(args, 1, construct)) ?? args, newTarget) as object;
  }
  for (const key of ['Script', 'SourceTextModule']) {
    const original = peek<AnyFunction>(vm, key);
    if (original) Reflect.set(vm, key, new Proxy(original, { construct }));
  }
}
