/** The owners of Vitest's files and suites. A worker runs one file at a time. */
import { beginSuite, openFile, renameTest } from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { isLeftOut } from '../../core/lifecycle/selection.ts';
import type { Collector, Task, TaskAccess, VitestHost, WorkerState } from './types.ts';

export class Tree {
  file: Owner;
  /** Before Vitest 4.1 it has to be imported, and so comes after the first file has opened. */
  access: TaskAccess | undefined;
  /** The names that were given to `vi.stubGlobal` and `vi.stubEnv`. */
  readonly stubbed = new Set<string>();
  readonly #suites = new WeakMap<Task, Owner>();
  /** Before Vitest 3: the owners that `describe` callbacks asked for, by their collector and by the hook that marks it. */
  readonly #declared = new WeakMap<object, Owner>();
  readonly #getState: () => WorkerState;
  readonly #host: VitestHost;

  constructor(getState: () => WorkerState, host: VitestHost) {
    this.#getState = getState;
    this.#host = host;
    this.file = this.#open();
  }

  /** Call it before each import, which without isolation may be the first of another file. */
  followWorker(): void {
    if (this.file.state === 'ended' || this.file.path !== this.#getState().filepath) this.file = this.#open();
  }

  /** A suite with no name has no owner of its own. */
  ownerOf(suite: Task | undefined): Owner {
    if (!suite?.name || suite.filepath) return this.file;
    if (this.#host.isBefore3 && !this.#suites.has(suite)) this.adoptDeclared(suite);
    const owner = this.#suites.get(suite) ?? beginSuite(this.ownerOf(suite.suite), suite.name);
    this.#suites.set(suite, owner);
    return owner;
  }

  /** Gives a suite the owner that its `describe` callback was given, and takes the mark away. */
  adoptDeclared(suite: Task): void {
    const hooks = this.access?.getHooks(suite)?.beforeAll ?? [];
    const mark = hooks.find((hook) => this.#declared.has(hook));
    const owner = mark && this.#declared.get(mark);
    if (!owner) return;
    hooks.splice(hooks.indexOf(mark), 1);
    renameTest(owner, this.ownerOf(suite.suite), suite.name);
    this.#suites.set(suite, owner);
  }

  /** Before Vitest 3 a collector hides its suite, so it is given a hook by which to know that suite later. */
  #ownerOfCollector(collector: Collector | undefined): Owner {
    if (!this.#host.isBefore3 || !collector?.name) return this.ownerOf(collector?.suite);
    let owner = this.#declared.get(collector);
    if (!owner) {
      const mark = (): void => {};
      owner = beginSuite(this.file, collector.name);
      this.#declared.set(collector, owner).set(mark, owner);
      collector.on('beforeAll', mark);
    }
    return owner;
  }

  skipLeftOut(suite: Task): void {
    for (const task of suite.tasks ?? []) {
      if (task.name && isLeftOut(this.ownerOf(suite), task.name)) task.mode = 'skip';
      this.skipLeftOut(task);
    }
  }

  #open(): Owner {
    const { filepath = '', config } = this.#getState();
    const file = openFile(filepath, {
      runner: 'Vitest',
      global: this.#host.global,
      consoles: this.#host.consoles(),
      dropsMessage: this.#host.dropsMessage,
      mapsStacks: true,
      tellsOfAfterAll: true,
      modules: () => {
        const { evaluatedModules, moduleCache } = this.#getState();
        return [...(evaluatedModules?.idToModuleMap ?? moduleCache ?? [])].map(([id, { exports }]) => [id, exports]);
      },
      sharesModules: config.isolate === false,
      restores: {
        // From Vitest 3, resetting a spy gives it its original behaviour back.
        mocks: config.restoreMocks || (config.mockReset && !this.#host.isBefore3),
        isStubbed: (area, name) =>
          Boolean(area === 'env' ? config.unstubEnvs : config.unstubGlobals) && this.stubbed.has(name),
      },
      declaringSuite: () => this.#ownerOfCollector(this.access?.getCurrentSuite()),
    });
    this.#host.onFile(file);
    return file;
  }
}
