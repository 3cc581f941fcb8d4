/** Which files get marks. It needs no session, since loader threads and test servers ask too. */
import { isTestPath } from '../../core/lifecycle/test-code.ts';
import type { Settings } from '../../core/settings.ts';
import { classifyFile } from '../../stack/classify.ts';
import { isAbsolute, relativePath } from '../../stack/paths.ts';

const DECLARES_TESTS =
  /^[ \t]*(?:it|test|describe|QUnit\.test)(?:\.\w+)?\(['"`]|['"](?:node:test|tape|ava|@playwright\/test)['"]/m;

export const needsMarks = ({ levels }: Pick<Settings, 'levels'>): boolean =>
  levels.promise !== 'off' || levels.unchecked !== 'off';

export const isProjectScript = (path: string): boolean =>
  isAbsolute(path) && classifyFile(path) === 'user' && /\.[cmg]?[jt]sx?$|\.coffee$/.test(path);

export function isTestFile(path: string, code: string, root: string): boolean {
  return isProjectScript(path) && (isTestPath(path, root) || /\.stories\.\w+$/.test(path) || DECLARES_TESTS.test(code));
}

export function unmarkedNotice(path: string, root: string, problem: string): string {
  return `${relativePath(path, root)} ran without marks, since ${problem}. A missing await in it may go unseen.`;
}
