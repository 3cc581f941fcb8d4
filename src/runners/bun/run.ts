/** The files and suites of a `bun test` process. Its files run one after another. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { outside, setAmbientScope } from '../../core/lifecycle/context.ts';
import { closeFile, endFile, endSuite, openFile } from '../../core/lifecycle/lifecycle.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { Attempts } from './attempts.ts';
import { raise } from './calls.ts';
import { reportMocksReaching } from './mocks.ts';
import type { Api, Bun } from './types.ts';

/** Judging must not fail on the user's own time limit. */
export const OWN_TIMEOUT_MS = 120_000;

/** `endings` counts the afterAll hooks that we have added to end a file or suite. */
export const stateOf = perOwner(() => ({ endings: 0, hasAfterEach: false, isSkipped: false }));

export class Run {
  /** bun:test's own functions. */
  readonly api: Api;
  readonly attempts = new Attempts();
  /** Bun 1.3 takes a hook that is added inside any async context for one that calls `done`. */
  readonly withoutContext = AsyncLocalStorage.snapshot();
  /** Undefined while preloads run. */
  file: Owner | undefined;
  /** The suite whose `describe` callback is running. */
  declaring: Owner | undefined;
  /** How many `onTestFinished` callbacks the running test has. */
  finishers = 0;
  readonly #bun: Bun;
  readonly #lateFailures: Error[] = [];
  #unmarkChildren: (() => void) | undefined;

  constructor(bun: Bun, api: Api) {
    this.#bun = bun;
    this.api = api;
  }

  currentFile(): Owner {
    return this.file?.path === this.#bun.main ? this.file : this.#open();
  }

  /** The file or suite to which a test or hook is being added. */
  parentOfDeclaration(): Owner {
    // --rerun-each loads the same file again.
    const parent = this.declaring ?? (this.file?.state === 'ended' ? this.#open() : this.currentFile());
    if (parent.kind === 'file' && stateOf(parent).endings === 0) this.endAfterHooks(parent);
    return parent;
  }

  /** afterAll hooks run in the order that they were added, so ours is added again after each of the user's. */
  endAfterHooks(owner: Owner): void {
    const turn = ++stateOf(owner).endings;
    const end = async (): Promise<void> => {
      if (turn !== stateOf(owner).endings) return;
      await this.attempts.dropAll();
      if (owner.kind === 'suite') return endSuite(owner);
      this.#unmarkChildren?.();
      this.#judgeMocks();
      raise(await endFile(owner));
    };
    this.withoutContext(this.api.afterAll, () => outside(end), OWN_TIMEOUT_MS);
  }

  /** For the afterAll hook of our preload. It throws for a file whose own hook did not run. */
  finish(): void {
    this.#judgeMocks();
    this.#unmarkChildren?.();
    raise((this.file && closeFile(this.file)) ?? this.#lateFailures.pop());
  }

  #judgeMocks(): void {
    const { file } = this;
    if (file?.state === 'open') guarded(() => reportMocksReaching(file));
  }

  #open(): Owner {
    this.#judgeMocks();
    const failure = this.file && closeFile(this.file);
    if (failure) this.#lateFailures.push(failure);
    this.attempts.reset();
    this.#unmarkChildren = markChildrenAsInside();
    this.file = openFile(this.#bun.main, {
      runner: 'Bun',
      global: globalThis,
      sharesModules: true,
      waitsForAssertions: true,
      declaringSuite: () => this.declaring,
      takesUncaught: (owner) => owner.state === 'open' && this.attempts.isRunningAlone(owner),
    });
    setAmbientScope({ owner: this.file, phase: 'import' });
    return this.file;
  }
}
