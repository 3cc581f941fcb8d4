/** Turns findings into chores, each with the edits that may do it. */
import { realpathSync } from 'node:fs';
import type { Finding, Place } from '../../core/findings/finding.ts';
import { isTestPath } from '../../core/lifecycle/test-code.ts';
import { groupBy } from '../../report/group-by.ts';
import { isCall, namesOf, nodesAround } from '../../source/tree.ts';
import { classifyFile, packageOf } from '../../stack/classify.ts';
import { isAbsolute, relativePath, resolvePath } from '../../stack/paths.ts';
import type { Remedy } from './edit.ts';
import { remediesAt } from './edits/index.ts';
import type { Spot } from './edits/site.ts';
import { addCleanup } from './edits/state.ts';
import { readTestFile, type TestFile } from './file.ts';

const SET_UP_NAME = /(?:^|\/)(?:setup[-_.]?tests?\w*|(?:jest|vitest|mocha|tests?)[-_.]?setup\w*)\.\w+$/i;

/** The findings of one kind at one place. */
export interface Chore {
  findings: Finding[];
  /** Best first. With none, it is left for a person. */
  remedies: Remedy[];
  /** The place is in a test, a helper or a set-up file. */
  isInTests: boolean;
}

export interface Project {
  root: string;
  runner: string;
  /** The files that had tests. */
  testFiles: string[];
}

function isInside(root: string, path: string): boolean {
  const name = relativePath(path, realpathSync(root));
  return !name.startsWith('../') && !isAbsolute(name) && classifyFile(name) === 'user';
}

/** Reads each file once. Only the project's tests, helpers and set-up files are given. */
function editableFiles({ root, testFiles }: Project): (name: string) => TestFile | undefined {
  const tests = new Set(testFiles);
  const files = new Map<string, TestFile | undefined>();
  return (name) => {
    if (files.has(name)) return files.get(name);
    const isTests = tests.has(name) || isTestPath(name, root) || SET_UP_NAME.test(name);
    const file = isTests && classifyFile(name) === 'user' ? readTestFile(name, resolvePath(root, name)) : undefined;
    files.set(name, file && isInside(root, file.path) ? file : undefined);
    return files.get(name);
  };
}

export function choresOf(findings: Finding[], project: Project): Chore[] {
  const fileNamed = editableFiles(project);
  const spotAt = ({ file: name, line, column = 1 }: Place): Spot | undefined => {
    const file = line === undefined ? undefined : fileNamed(name);
    return file && { file, path: nodesAround(file.tree, line ?? 0, column) };
  };
  const isRender = ({ path }: Spot): boolean =>
    path.some((node) => isCall(node) && /^render/.test(namesOf(node).at(-1) ?? ''));

  function remediesFor(finding: Finding, group: Finding[]): Remedy[] {
    const { at, stack, kind, owner } = finding;
    const names = [...new Set([...project.testFiles, ...stack.map(({ file }) => file)])];
    const others = (): TestFile[] => names.flatMap((name) => fileNamed(name) ?? []);
    const owners = [...new Set(group.flatMap((each) => fileNamed(each.owner.file) ?? []))];
    const inTest = stack.filter(({ file }) => file === owner.file).flatMap((frame) => spotAt(frame) ?? []);
    // An update is awaited in the test, whichever component made it.
    const spot = (at && spotAt(at)) ?? (kind === 'console' ? inTest[0] : undefined);
    const remedies = spot ? remediesAt({ ...spot, finding, runner: project.runner, others, owners }) : [];
    const isOfComponent =
      inTest.some(isRender) ||
      stack.some(({ file }) => /^(?:@testing-library\/|react-dom$)/.test(packageOf(file) ?? ''));
    const file = isOfComponent && /^(?:timer|listener|global|handle)$/.test(kind) ? fileNamed(owner.file) : undefined;
    return remedies.length === 0 && file ? addCleanup({ file, path: [] }, project.runner) : remedies;
  }

  const placeOf = ({ kind, at, owner, cause }: Finding): string => {
    const isInTests = at && fileNamed(at.file) && kind !== 'console';
    return JSON.stringify([kind, isInTests ? at : [cause, kind === 'console' ? owner : owner.file]]);
  };
  return [...groupBy(findings, placeOf).values()].map((group) => {
    const [first] = group;
    return {
      findings: group,
      remedies: remediesFor(first, group),
      isInTests: Boolean(first.at && fileNamed(first.at.file)),
    };
  });
}
