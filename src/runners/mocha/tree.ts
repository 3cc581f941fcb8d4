/** The owners of Mocha's files and suites. */
import { resolve } from 'node:path';
import { type AnyFunction, interceptCalls } from '../../core/intercept/patch.ts';
import { setAmbientScope } from '../../core/lifecycle/context.ts';
import { beginSuite } from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Realm } from '../../core/lifecycle/owner.ts';
import { isLeftOut } from '../../core/lifecycle/selection.ts';
import { session } from '../../core/lifecycle/session.ts';
import { workingDirectory } from '../../stack/host.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import { sharedFiles, type SharedFiles } from '../shared/shared-files.ts';
import type { Runnable, Suite } from './types.ts';

/** Stands for the file of hooks that a root hook plugin defines. */
const ROOT_HOOKS = '(root hooks)';

export class Tree {
  readonly files: SharedFiles;
  readonly #suites = new WeakMap<Suite, Owner>();
  readonly #filesOfRootHooks = new WeakMap<Runnable, string>();
  /** Mocha's paths may be relative. Each is resolved once, since a test may call `process.chdir`. */
  readonly #absolutePaths = new Map([[ROOT_HOOKS, resolve(workingDirectory(), ROOT_HOOKS)]]);
  #declaring: Suite | undefined;

  constructor(realm: Realm) {
    this.files = sharedFiles({ ...realm, declaringSuite: () => this.#declaring && this.ownerOf(this.#declaring) });
  }

  /** `path` says which file is meant by the root suite, which they all share. */
  ownerOf(suite: Suite, path?: string): Owner {
    if (suite.root) return this.#fileAt(path);
    const owner = this.#suites.get(suite) ?? beginSuite(this.ownerOf(suite.parent, suite.file ?? path), suite.title);
    this.#suites.set(suite, owner);
    return this.files.renewed(owner);
  }

  ownerOfHook(hook: Runnable): Owner {
    return this.ownerOf(hook.parent, this.#filesOfRootHooks.get(hook));
  }

  /** For the root suite's `pre-require` event. `context` has the interface's functions. */
  beginLoading(root: Suite, context: Record<string, unknown>, path: string): void {
    this.#creditRootHooks(root, ROOT_HOOKS);
    markChildrenAsInside();
    adoptLibrariesOf(path);
    const scope = { owner: this.#fileAt(path), phase: 'import' } as const;
    setAmbientScope(scope);
    // A client that the file makes may connect only once Mocha has gone on to the next file.
    session.platform.scopes.enterWith(scope);
    for (const name of ['describe', 'context', 'suite']) {
      if (typeof context[name] === 'function') context[name] = this.#followDeclarations(context[name] as AnyFunction);
    }
  }

  /** For the root suite's `post-require` event. */
  endLoading(root: Suite, path: string): void {
    this.#creditRootHooks(root, path);
    setAmbientScope(undefined);
    session.platform.scopes.enterWith(undefined);
  }

  leaveOutUnselected(suite: Suite): void {
    const isKept = ({ file, title }: Runnable | Suite): boolean => !isLeftOut(this.ownerOf(suite, file), title);
    suite.tests = suite.tests.filter(isKept);
    suite.suites = suite.suites.filter(isKept);
    for (const inner of suite.suites) this.leaveOutUnselected(inner);
  }

  #fileAt(path = ROOT_HOOKS): Owner {
    if (!this.#absolutePaths.has(path)) this.#absolutePaths.set(path, resolve(workingDirectory(), path));
    return this.files.at(this.#absolutePaths.get(path));
  }

  /** Gives `path` the root hooks that have been added since the last call. */
  #creditRootHooks(root: Suite, path: string): void {
    for (const hook of [...root.getHooks('beforeAll'), ...root.getHooks('afterAll')]) {
      if (!this.#filesOfRootHooks.has(hook)) this.#filesOfRootHooks.set(hook, path);
    }
  }

  /** Lets `allow()` in a `describe` callback find its suite, which Mocha passes as `this`. */
  #followDeclarations(describe: AnyFunction): AnyFunction {
    const follow = (callback: unknown): unknown =>
      typeof callback !== 'function'
        ? callback
        : interceptCalls(callback as AnyFunction, (call, suite) => {
            const outer = this.#declaring;
            this.#declaring = suite as Suite;
            try {
              return call();
            } finally {
              this.#declaring = outer;
            }
          });
    return new Proxy(describe, {
      apply: (target, self, args): unknown => Reflect.apply(target, self, args.map(follow)),
    });
  }
}
