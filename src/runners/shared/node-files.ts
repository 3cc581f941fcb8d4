import { Module } from 'node:module';
import { replaceMethod } from '../../core/intercept/patch.ts';
import { runInScope } from '../../core/lifecycle/context.ts';
import type { Realm } from '../../core/lifecycle/owner.ts';
import { classifyFile } from '../../stack/classify.ts';
import { markChildrenAsInside } from './children.ts';
import { adoptLibrariesOf } from './libraries.ts';
import { sharedFiles, type SharedFiles } from './shared-files.ts';

export function nodeFiles(realm: Realm): SharedFiles {
  return sharedFiles(realm, (path) => {
    markChildrenAsInside();
    adoptLibrariesOf(path);
  });
}

/** What the runner's module `loader` requires from the project is a test file, and owns what it starts as it loads. */
export function followRequires(loader: RegExp, files: () => SharedFiles): void {
  replaceMethod(Module.prototype, 'require', (original) => {
    return function (this: { filename?: string }, path: string): unknown {
      const isTestFile =
        loader.test(this.filename ?? '') && /^([a-z]:)?[\\/]/i.test(path) && classifyFile(path) === 'user';
      if (!isTestFile) return Reflect.apply(original, this, [path]);
      return runInScope({ owner: files().at(path), phase: 'import' }, (): unknown =>
        Reflect.apply(original, this, [path]),
      );
    };
  });
}
