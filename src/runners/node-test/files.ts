/** When a node:test file begins and ends. Nothing announces the end: a file may declare more tests at any time. */
import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { outside, setAmbientScope } from '../../core/lifecycle/context.ts';
import { abandonTests, closeFile } from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Realm } from '../../core/lifecycle/owner.ts';
import { fault, guarded, session } from '../../core/lifecycle/session.ts';
import { pendingWork } from '../../core/lifecycle/work.ts';
import { listenForGood } from '../../probes/async/process-listeners.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import { sharedFiles, type SharedFiles } from '../shared/shared-files.ts';
import { printError } from '../shared/stderr.ts';
import type { Test } from './test.ts';

const QUIET_MS = 100;
/** How long the file's own timers and I/O get to lead to more tests. */
const MAX_LOADING_MS = 5000;

function mayDeclareMore(file: Owner): boolean {
  return pendingWork(file).some(
    ({ type, delay = 0 }) => type === 'io' || (type === 'timeout' && delay <= MAX_LOADING_MS),
  );
}

export class Files {
  readonly shared: SharedFiles;
  /** The one test file of this process. There is none when isolation is off. */
  #entry: string | undefined;
  readonly #realPaths = new Map<string, string>();
  /** Counts the tests and suites that have started, to tell whether one has since a given moment. */
  #activity = 0;
  #tell = printError;

  constructor(realm: Realm, script: string | undefined) {
    this.shared = sharedFiles(realm, adoptLibrariesOf);
    this.#entry = script && this.#realPathOf(script);
    if (this.#entry) this.of(undefined);
    // Added before the runner's own, which writes the last of the report.
    listenForGood(process, 'beforeExit', () => {
      for (const file of this.shared.all()) this.#deliver(closeFile(file));
    });
  }

  /** The file of a top-level test, suite or hook. */
  of(test: Test | undefined): Owner {
    if (this.#entry) return this.#giveAmbientScope(this.#entry);
    // `loc` is where test() was called, which may be in a helper. A hook has nothing better.
    const path = test?.entryFile && !test.hookType ? this.#realPathOf(test.entryFile) : test?.loc?.file;
    return this.shared.at(path ?? resolve(session.settings.root, '(unknown file)'));
  }

  /**
   * With isolation off, however that was asked for, `run()` sets `root.entryFile` before it imports each file, and to
   * null after the last.
   */
  followLoading(root: Test): void {
    if (!isFirstTime(root, 'loading')) return;
    let { entryFile } = root;
    const onSet = (path: typeof entryFile): void => {
      this.#entry = undefined;
      this.noteActivity();
      if (path) this.#giveAmbientScope(this.#realPathOf(path));
      else setAmbientScope(undefined);
    };
    Reflect.defineProperty(root, 'entryFile', {
      configurable: true,
      enumerable: true,
      get: () => entryFile,
      set: (path: typeof entryFile) => guarded(() => onSet((entryFile = path))),
    });
    if (entryFile && !this.#entry) onSet(entryFile);
  }

  noteActivity(): void {
    this.#activity++;
  }

  /** A process with nothing left to do ends by itself. One that a leftover holds is ended from here. */
  endWhenQuiet(report: (message: string) => void): void {
    this.#tell = report;
    const seen = ++this.#activity;
    const isQuiet = (): boolean => this.#activity === seen;
    const deadline = session.platform.now() + MAX_LOADING_MS;
    const check = async (): Promise<void> => {
      if (!isQuiet()) return;
      if (this.shared.all().some(mayDeclareMore) && session.platform.now() < deadline) return wait();
      // Node has reported every test, so one that is still running was cancelled in the middle of a hook.
      this.shared.all().forEach(abandonTests);
      for (const failure of (await this.shared.endAll(isQuiet)).values()) this.#deliver(failure);
    };
    const wait = (): void => void outside(() => setTimeout(() => void check().catch(fault), QUIET_MS).unref());
    wait();
  }

  #giveAmbientScope(path: string): Owner {
    const file = this.shared.at(path);
    setAmbientScope({ owner: file, phase: 'import' });
    return file;
  }

  /** As stack frames have it. Each path is looked up once, before its file can mock `fs`. */
  #realPathOf(path: string): string {
    try {
      if (!this.#realPaths.has(path)) this.#realPaths.set(path, realpathSync(path));
    } catch {
      // Node adds a missing extension itself.
      this.#realPaths.set(path, path);
    }
    return this.#realPaths.get(path) ?? path;
  }

  #deliver(failure: Error | undefined): void {
    if (!failure) return;
    this.#tell(failure.stack ?? failure.message);
    process.exitCode ||= 1;
  }
}
