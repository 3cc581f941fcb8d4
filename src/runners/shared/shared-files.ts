/** For runners whose files share one process or page. Any hook may close anything, so they all end together. */
import { endFile, openFile } from '../../core/lifecycle.ts';
import { isUserFrame } from '../../core/origin.ts';
import type { Owner, Realm } from '../../core/owner.ts';
import type { Frame } from '../../stack/frame.ts';

const UNKNOWN_FILE = '(unknown file)';

export interface SharedFiles {
  at(path: string | undefined): Owner;
  /** Those that are open, oldest first. */
  all(): Owner[];
  /** Resolves with an error for each file that has findings which no test has shown. */
  endAll(): Promise<Map<Owner, Error>>;
}

export function sharedFiles(realm: Realm, beforeOpening?: (path: string) => void): SharedFiles {
  const files = new Map<string, Owner>();
  const all = (): Owner[] => [...files.values()].filter(({ state }) => state === 'open');
  return {
    at(path = UNKNOWN_FILE) {
      let file = files.get(path);
      if (file?.state !== 'open') {
        beforeOpening?.(path);
        files.set(path, (file = openFile(path, realm)));
      }
      return file;
    },
    all,
    async endAll() {
      const failures = new Map<Owner, Error>();
      for (const file of all()) {
        const failure = await endFile(file);
        // A test that was declared meanwhile has opened the path anew.
        if (files.get(file.path) === file) files.delete(file.path);
        if (failure) failures.set(file, failure);
      }
      return failures;
    },
  };
}

/** The file that declared a test, from the stack of the declaration: the outermost, since a helper may stand between. */
export function declaringFile(frames: Frame[]): string | undefined {
  const first = frames.findIndex(isUserFrame);
  const end = frames.findIndex(
    (frame, index) => index > first && /^node:internal\/modules|node_modules/.test(frame.file),
  );
  return frames.slice(0, end === -1 ? undefined : end).findLast(isUserFrame)?.file;
}
