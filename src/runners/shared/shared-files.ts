/** For runners whose files share one process or page. Any hook may close anything, so they all end together. */
import { beginSuite, endFile, openFile } from '../../core/lifecycle/lifecycle.ts';
import { isUserFrame } from '../../core/lifecycle/origin.ts';
import type { Owner, Realm } from '../../core/lifecycle/owner.ts';
import type { Frame } from '../../stack/frame.ts';

const UNKNOWN_FILE = '(unknown file)';

export interface SharedFiles {
  at(path: string | undefined): Owner;
  /** Those that are open, oldest first. */
  all(): Owner[];
  /** The file or suite itself or, if its file has ended, as before a second run in one process, its successor. */
  renewed(owner: Owner): Owner;
  /**
   * Resolves with an error for each file that has findings which no test has shown. Ending a file takes a few turns of
   * the event loop, so a runner that can start a test at any time passes `isIdle`, which is asked before each.
   */
  endAll(isIdle?: () => boolean): Promise<Map<Owner, Error>>;
}

export function sharedFiles(realm: Realm, beforeOpening?: (path: string) => void): SharedFiles {
  const files = new Map<string, Owner>();
  const successors = new WeakMap<Owner, Owner>();
  const all = (): Owner[] => [...files.values()].filter(({ state }) => state === 'open');

  function at(path = UNKNOWN_FILE): Owner {
    let file = files.get(path);
    if (file?.state !== 'open') {
      beforeOpening?.(path);
      files.set(path, (file = openFile(path, realm)));
    }
    return file;
  }

  function renewed(owner: Owner): Owner {
    if (owner.file.state === 'open' || owner.kind === 'test') return owner;
    if (!owner.parent) return at(owner.path);
    const last = successors.get(owner);
    const successor = last ? renewed(last) : beginSuite(renewed(owner.parent), owner.name.titles.at(-1) ?? '');
    successors.set(owner, successor);
    return successor;
  }

  async function endAll(isIdle = (): boolean => true): Promise<Map<Owner, Error>> {
    const failures = new Map<Owner, Error>();
    for (const file of all()) {
      if (!isIdle()) break;
      // Another call of this function may have got to it first.
      if (file.state !== 'open') continue;
      const failure = await endFile(file);
      // A test that was declared meanwhile has opened the path anew.
      if (files.get(file.path) === file) files.delete(file.path);
      if (failure) failures.set(file, failure);
    }
    return failures;
  }

  return { at, all, renewed, endAll };
}

/** The file that declared a test, from the stack of the declaration: the outermost, since a helper may stand between. */
export function declaringFile(frames: Frame[]): string | undefined {
  const first = frames.findIndex(isUserFrame);
  const end = frames.findIndex(
    (frame, index) => index > first && /^node:internal\/modules|node_modules/.test(frame.file),
  );
  return frames.slice(0, end === -1 ? undefined : end).findLast(isUserFrame)?.file;
}
