import type { Frame } from '../../stack/frame.ts';
import { relativePath } from '../../stack/paths.ts';
import { isUserFrame } from './origin.ts';
import type { Owner } from './owner.ts';
import { session } from './session.ts';

const TEST_FOLDER = /(?:^|\/)(?:__)?(?:tests?|specs?|testing|e2e|test[-_]?(?:utils?|helpers?|support))(?:__)?\//i;
const TEST_NAME = /(?:^|[/.\-_])(?:test|spec)s?(?:[-_]?(?:utils?|helpers?|support))?\.\w+$/i;

/** Whether a frame is in the owner's test file or, by its path, in a helper of the tests. */
export function isTestCode(frame: Frame, owner: Owner): boolean {
  if (!isUserFrame(frame)) return false;
  return frame.file === owner.path || isTestPath(frame.file, session.settings.root);
}

export function isTestPath(file: string, root: string): boolean {
  const path = relativePath(file, root);
  return TEST_FOLDER.test(path) || TEST_NAME.test(path);
}
