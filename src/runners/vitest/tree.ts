/** The owners of Vitest's files and suites. A worker runs one file at a time. */
import { beginSuite, openFile } from '../../core/lifecycle.ts';
import type { Owner } from '../../core/owner.ts';
import { isLeftOut } from '../../core/selection.ts';
import type { Task, TaskAccess, VitestHost, WorkerState } from './types.ts';

export class Tree {
  file: Owner;
  /** Before Vitest 4.1 it has to be imported, and so comes after the first file has opened. */
  access: TaskAccess | undefined;
  /** The names that were given to `vi.stubGlobal` and `vi.stubEnv`. */
  readonly stubbed = new Set<string>();
  readonly #suites = new WeakMap<Task, Owner>();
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
    const owner = this.#suites.get(suite) ?? beginSuite(this.ownerOf(suite.suite), suite.name);
    this.#suites.set(suite, owner);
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
      mapsStacks: true,
      tellsOfAfterAll: true,
      modules: () => {
        const { evaluatedModules, moduleCache } = this.#getState();
        return [...(evaluatedModules?.idToModuleMap ?? moduleCache ?? [])].map(([id, { exports }]) => [id, exports]);
      },
      sharesModules: config.isolate === false,
      restores: {
        // Resetting a spy gives it its original behaviour back.
        mocks: config.restoreMocks || config.mockReset,
        isStubbed: (area, name) =>
          Boolean(area === 'env' ? config.unstubEnvs : config.unstubGlobals) && this.stubbed.has(name),
      },
      declaringSuite: () => this.ownerOf(this.access?.getCurrentSuite().suite),
    });
    this.#host.onFile(file);
    return file;
  }
}
