/** Puts a clean-up where it runs after the test, also when the test fails. */
import type { Node, VariableDeclarator } from '@babel/types';
import { bindingOf } from '../../../source/bindings.ts';
import { contains, isFunction, namesOf } from '../../../source/tree.ts';
import { callbackAround, endOf, roleOfCall, startOf } from '../../test-syntax.ts';
import {
  canBeIndented,
  type Edit,
  framed,
  insert,
  lineEndAfter,
  linesAfter,
  linesBefore,
  replace,
  styled,
  visibleEndOf,
} from '../edit.ts';
import { indentAt, type TestFile } from '../file.ts';
import { RUNNER_MODULE, useImport } from './imports.ts';
import { doneAround, type Site } from './site.ts';

/** What a statement made, and the clean-up must refer to. */
export interface Subject {
  name: string;
  /** The statement declares it. */
  declarator?: VariableDeclarator;
  /** The statement drops it, so it needs a variable. */
  isUnnamed?: boolean;
  /** Its type, for a declaration outside the test. */
  type?: string;
}

export interface CleanUp {
  /** The path to the statement whose effect it undoes. */
  path: Node[];
  /** `dot` is `?.` where the subject may not have been made. */
  undo(dot: string): string[];
  subject?: Subject;
  /** A constant to declare before the statement. */
  saved?: { name: string; value: string };
  /** The other variables that it uses. */
  uses?: string[];
  /** More edits, which keep it from being moved out of the test. */
  localEdits?: Edit[];
  isAsync?: boolean;
}

type Placing = (site: Site, cleanUp: CleanUp) => Edit[] | undefined;

const bodyOf = (node: Node | undefined): Node[] | undefined =>
  node?.type === 'BlockStatement' || node?.type === 'Program' ? node.body : undefined;

function hookLines(hook: string, { isAsync }: CleanUp, lines: string[]): string[] {
  return [`${hook}(${isAsync ? 'async ' : ''}() => {`, ...lines.map((line) => `\t${line}`), '});'];
}

/** Declares what the clean-up needs, at the statement itself. */
function declaredInPlace(file: TestFile, { path, subject, saved, localEdits = [] }: CleanUp): Edit[] {
  const statement = path.at(-1) as Node;
  return [
    ...(subject?.isUnnamed ? [insert(file, startOf(statement), `const ${subject.name} = `)] : []),
    ...(saved ? [linesBefore(file, statement, [`const ${saved.name} = ${saved.value};`])] : []),
    ...localEdits,
  ];
}

function contextOf({ file }: Site, path: Node[]): { code: string; edits: Edit[] } | undefined {
  const test = callbackAround(path)?.fn;
  if (!test) return bindingOf('t', path) === 'local' ? { code: 't.after', edits: [] } : undefined;
  const [parameter] = test.params;
  if (parameter) return parameter.type === 'Identifier' ? { code: `${parameter.name}.after`, edits: [] } : undefined;
  if (contains(test, (node) => node.type === 'Identifier' && node.name === 't')) return undefined;
  return { code: 't.after', edits: [insert(file, file.text.indexOf('(', startOf(test)) + 1, 't')] };
}

/** `onTestFinished` and `t.after`. */
const inTestHook: Placing = (site, cleanUp) => {
  const { file, runner } = site;
  const { path } = cleanUp;
  const role = callbackAround(path)?.role;
  if (!path.some(isFunction) || (role && role !== 'test' && role !== 'beforeEach')) return undefined;
  if (runner !== 'Vitest' && runner !== 'node:test') return undefined;
  const hook = runner === 'Vitest' ? useImport(file, RUNNER_MODULE, 'onTestFinished') : contextOf(site, path);
  const lines = hook && hookLines(hook.code, cleanUp, cleanUp.undo('.'));
  return lines && [...hook.edits, ...declaredInPlace(file, cleanUp), linesAfter(file, path.at(-1) as Node, lines)];
};

function hookName({ runner, file }: Site, isEach: boolean): string {
  const isTdd = runner === 'Mocha' && /^\s*(?:suite|test)\(/m.test(file.text) && !/^\s*it\(/m.test(file.text);
  if (isTdd) return isEach ? 'teardown' : 'suiteTeardown';
  return isEach ? 'afterEach' : runner === 'Jest' || runner === 'Vitest' ? 'afterAll' : 'after';
}

/** A paragraph of its own in a block, in front of `next` and of the comments above that. */
function paragraphBefore(file: TestFile, block: Node, next: Node, lines: string[], rank: number): Edit {
  const statements = bodyOf(block) ?? [];
  const previous = statements[statements.indexOf(next) - 1];
  if (previous) return linesAfter(file, previous, ['', ...lines], rank);
  const opening = block.type === 'BlockStatement' ? lineEndAfter(file, startOf(block) + 1) : undefined;
  if (opening === undefined) return linesBefore(file, next, [...lines, ''], rank - 10);
  return insert(file, opening, styled(file, [...lines, ''], indentAt(file.text, startOf(next))), rank);
}

const declaresTests = (statement: Node): boolean =>
  contains(statement, (node) => ['test', 'suite'].includes(roleOfCall(node) ?? ''));

/** The declarations that move out of the test, and the edits that leave an assignment there. */
function hoisted(file: TestFile, cleanUp: CleanUp, outside: Node[]): { lines: string[]; edits: Edit[] } | undefined {
  const { path, subject, saved } = cleanUp;
  const statement = path.at(-1) as Node;
  if (saved) return { lines: [`const ${saved.name} = ${saved.value};`], edits: [] };
  if (!subject?.declarator && !subject?.isUnnamed) return { lines: [], edits: [] };
  const { name, declarator, type } = subject;
  const isShared = statement.type === 'VariableDeclaration' && statement.declarations.length > 1;
  if (isShared || bindingOf(name, outside) !== 'undeclared' || (file.isTypeScript && !type)) return undefined;
  return {
    lines: [`let ${name}${file.isTypeScript ? `: ${type}` : ''};`],
    edits: [
      declarator
        ? replace(file, startOf(statement), endOf(declarator.id), name)
        : insert(file, startOf(statement), `${name} = `),
    ],
  };
}

/** `afterEach` or `afterAll`, beside the test or hook that has the statement. */
const inSuiteHook: Placing = (site, cleanUp) => {
  const { file } = site;
  const { path, subject, uses = [] } = cleanUp;
  const callback = callbackAround(path);
  const inner = path.findLastIndex(isFunction);
  if (inner === -1 || (callback?.role === 'suite' && callback.depth === inner)) {
    const hook = useImport(file, RUNNER_MODULE, hookName(site, false));
    const lines = ['', ...hookLines(hook.code, cleanUp, cleanUp.undo('.'))];
    return [...hook.edits, ...declaredInPlace(file, cleanUp), linesAfter(file, path.at(-1) as Node, lines)];
  }

  // A helper's clean-up goes beside the helper, if that is among the tests.
  const own =
    callback && callback.role !== 'suite'
      ? callback.depth
      : path.findIndex((node, at) => isFunction(node) && at > (callback?.depth ?? 0));
  const depth = path.slice(0, own).findLastIndex((node) => bodyOf(node));
  const [block, holder] = [path[depth] as Node, path[depth + 1] as Node];
  const firstTest = bodyOf(block)?.find(declaresTests);
  const isMoved = subject?.declarator ?? subject?.isUnnamed;
  const needed = [...uses, ...(subject && !isMoved ? [subject.name.replace(/\W.*/s, '')] : [])];
  const isReachable = needed.every((name) => name !== 'this' && bindingOf(name, path.slice(own)) === 'undeclared');
  // One variable holds one thing, and a loop or a helper may make several.
  const isOnce = callback?.depth === own && path.length === own + 3;
  const moved = hoisted(file, cleanUp, path.slice(0, own));
  if (!firstTest || !moved || !isReachable || cleanUp.localEdits || (isMoved && !isOnce)) return undefined;

  const hook = useImport(file, RUNNER_MODULE, hookName(site, callback?.role !== 'beforeAll'));
  const lines = hookLines(hook.code, cleanUp, cleanUp.undo(subject && callback?.role === 'test' ? '?.' : '.'));
  const isHook = callback?.role.startsWith('before');
  const declare = (some: string[]): Edit => paragraphBefore(file, block, isHook ? holder : firstTest, some, 1);
  const place = (some: string[]): Edit =>
    isHook ? linesAfter(file, holder, ['', ...some]) : paragraphBefore(file, block, firstTest, some, 2);
  return [
    ...hook.edits,
    ...moved.edits,
    ...(moved.lines.length > 0 ? [framed(declare, [], moved.lines, [])] : []),
    framed(place, lines.slice(0, 1), lines.slice(1, -1), lines.slice(-1)),
  ];
};

/** `try` around the rest of the test. */
const inFinally: Placing = ({ file, runner }, cleanUp) => {
  const { path } = cleanUp;
  const test = callbackAround(path);
  if (test?.role !== 'test' || path.length !== test.depth + 3 || doneAround(path, runner)) return undefined;
  const statement = path.at(-1) as Node;
  const statements = bodyOf(test.fn.body) ?? [];
  const rest = statements.slice(statements.indexOf(statement) + 1);
  const last = rest.at(-1);
  const [start, end] = [statement, last].map((node) => node && lineEndAfter(file, visibleEndOf(file, node)));
  // A promise that is returned outlives the `finally`.
  const isUnfit = rest.some((node) => node.type === 'ReturnStatement' || !canBeIndented(node));
  if (start === undefined || end === undefined || isUnfit || (cleanUp.isAsync && !test.fn.async)) return undefined;

  const indent = indentAt(file.text, startOf(statement));
  const [, gap = '', code = ''] = /^((?:\r?\n[ \t]*(?=\r?\n))*)([^]*)$/.exec(file.text.slice(start, end)) ?? [];
  const ending = ['} finally {', ...cleanUp.undo('.').map((line) => `\t${line}`), '}'];
  const indented = code.replace(/\n(?=[^\r\n])/g, `\n${file.style.indent}`);
  const text = gap + styled(file, ['try {'], indent) + indented + styled(file, ending, indent);
  return [...declaredInPlace(file, cleanUp), replace(file, start, end, text)];
};

/** Jest lets no helper add a hook while a test runs, so each file that uses the helper gets one. */
const inUsersHooks: Placing = ({ file, runner, owners }, cleanUp) => {
  if (runner !== 'Jest' || cleanUp.uses?.join() !== 'jest' || owners.length === 0 || owners.includes(file))
    return undefined;
  const edits = owners.map((owner) => {
    const [hook, jest] = ['afterEach', 'jest'].map((name) => useImport(owner, RUNNER_MODULE, name));
    const edit = paragraphBeforeTests(owner, hookLines(hook?.code ?? '', cleanUp, cleanUp.undo('.')));
    return edit && [edit, ...(hook?.edits ?? []), ...(jest?.edits ?? [])];
  });
  return edits.includes(undefined) ? undefined : edits.flatMap((some) => some ?? []);
};

/** The ways to place a clean-up, best first. */
export function placings(site: Site, cleanUp: CleanUp): Edit[][] {
  const { path, subject, saved, localEdits } = cleanUp;
  if (!bodyOf(path.at(-2))) return [];
  const isLocal = (subject ?? saved ?? localEdits) && callbackAround(path)?.role !== 'beforeEach';
  // Outside a suite, a hook of Mocha's runs after the tests of every file.
  const isRoot = site.runner === 'Mocha' && !path.some((node) => roleOfCall(node) === 'suite');
  const order = isRoot
    ? [inFinally, inSuiteHook]
    : [...(isLocal ? [inTestHook, inSuiteHook] : [inSuiteHook, inTestHook]), inFinally, inUsersHooks];
  return order.map((placing) => placing(site, cleanUp)).filter((edits) => edits !== undefined);
}

/** The variable that an expression starts with. */
export const rootOf = (node: Node): string => namesOf(node)[0] ?? '';

export function paragraphBeforeTests(file: TestFile, lines: string[]): Edit | undefined {
  const first = file.tree.program.body.find(declaresTests);
  return first && paragraphBefore(file, file.tree.program, first, lines, 2);
}
