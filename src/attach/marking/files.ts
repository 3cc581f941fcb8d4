/** Marks the test files and helpers of a Node or Bun process, with the result kept between runs. */
import { hash } from '../../core/findings/known.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { applyEdits, type Edit, type Marking, markingOf, type Options } from '../../source/marks/mark.ts';
import { MARKER } from '../../source/marks/site.ts';
import { readSource } from '../../stack/sources.ts';
import { afterFirstFile } from '../engine/after-file.ts';
import { realFiles, unmocked } from '../engine/real-files.ts';
import { openCache } from '../preload/cache.ts';
import { isProjectScript, isTestFile, needsMarks, unmarkedNotice } from './choice.ts';

/** The edits that each file got, by path. */
export const markedFiles = new Map<string, Edit[]>();

const cache = openCache(process);
const readCache = unmocked((name: string) => cache.read(name, realFiles.read));

export function isWorthMarking(path: string, code: string): boolean {
  const { settings, platform, openFiles } = session;
  if (!isProjectScript(path) || !needsMarks(settings) || platform.isOwnFile(path)) return false;
  return [...openFiles].some((file) => file.path === path) || isTestFile(path, code, settings.root);
}

/** One entry for each file, so that the cache does not grow with each edit of it. */
function cachedMarking(code: string, path: string, options: Options): Marking {
  const name = `marks-any-${Number.parseInt(hash(path), 36)}`;
  // An edit of a comment may move the source's lines and leave the compiled code as it was.
  const key = `${hash(code)} ${code.length} ${hash(readSource(path) ?? '')} ${JSON.stringify(options)} ${path}\n`;
  const kept = readCache(name)?.toString();
  if (kept?.startsWith(key)) return JSON.parse(kept.slice(key.length)) as Marking;
  const marking = markingOf(code, path, options);
  afterFirstFile(unmocked(() => cache.write(name, Buffer.from(key + JSON.stringify(marking)))));
  return marking;
}

export function tellUnmarked(path: string, problem: string): void {
  markedFiles.set(path, []);
  session.sink({ type: 'notice', text: unmarkedNotice(path, session.settings.root, problem) });
}

/** Never throws. Code that cannot be marked runs as it is. */
export function markFile(code: string, path: string, options: Options = {}): string {
  const marking = code.includes(`${MARKER}("`) ? undefined : guarded(() => cachedMarking(code, path, options));
  if (!marking) return code;
  if ('problem' in marking) {
    tellUnmarked(path, marking.problem);
    return code;
  }
  markedFiles.set(path, marking.edits);
  return applyEdits(code, marking.edits);
}
