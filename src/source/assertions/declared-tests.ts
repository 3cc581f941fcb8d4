/** Finds the call that declared a test, by its titles. */
import type { Node } from '@babel/types';
import { perSource, type Source } from '../parse.ts';
import { type Call, isCall, isFunction, keyOf, namesOf, textOf, walk, withoutTypes } from '../tree.ts';

/** The parts of a title that are written out. Any text may stand between two of them. */
type Pattern = string[];

export interface DeclaredTest {
  call: Call;
  /** Absent unless its function is written in the call, and the call is a runner's. */
  body: Node | undefined;
  around: Node[];
  /** Its own title comes last. */
  titles: Pattern[];
  /** It is in a function that any suite may call. */
  isInHelper: boolean;
  /** It may declare more than one test. */
  isShared: boolean;
}

const TEST = /^(?:f?it|test|specify|tape)$/;
const SUITE = /^(?:f?describe|context|suite)$/;
const MODIFIER = /^(?:only|each|for|concurrent|sequential|serial|skipIf|runIf|skip|todo|fails|failing|shuffle)$/;
const NEED_NOT_PASS = /^(?:skip|todo|fails|failing|expectFailure)$/;
const PLACEHOLDER = /%[\w#$%]|\$[\w$#]+(?:\.[\w$]+)*/;

const namesIn = ({ callee }: Call): string[] =>
  namesOf(callee.type === 'TaggedTemplateExpression' ? callee.tag : callee);
const isTable = (call: Call): boolean => namesIn(call).some((name) => name === 'each' || name === 'for');
const bodyOf = (call: Call): Node | undefined => call.arguments.slice(1).map(withoutTypes).find(isFunction);

function kindOf(node: Node | undefined): 'test' | 'suite' | undefined {
  if (!isCall(node) || node.arguments.length < 2) return undefined;
  const name = namesIn(node).findLast((each) => !MODIFIER.test(each)) ?? '';
  return TEST.test(name) ? 'test' : SUITE.test(name) ? 'suite' : undefined;
}

function partsOf(node: Node): Pattern {
  if (node.type === 'StringLiteral') return [node.value];
  if (node.type === 'TemplateLiteral') return node.quasis.map(({ value }) => value.cooked ?? '');
  if (node.type !== 'BinaryExpression' || node.operator !== '+') return ['', ''];
  const [left, right] = [partsOf(node.left), partsOf(node.right)];
  return [...left.slice(0, -1), `${left.at(-1)}${right[0]}`, ...right.slice(1)];
}

function titleOf(call: Call): Pattern {
  const parts = partsOf(withoutTypes(call.arguments[0] as Node));
  // Arguments that no placeholder takes may be added at the end.
  return isTable(call) ? [...parts.flatMap((part) => part.split(PLACEHOLDER)), ''] : parts;
}

function fits([first = '', ...rest]: Pattern, title: string): boolean {
  const last = rest.pop();
  if (last === undefined) return title === first;
  let index = title.startsWith(first) ? first.length : -1;
  for (const part of rest) {
    const found = index === -1 ? -1 : title.indexOf(part, index);
    index = found === -1 ? -1 : found + part.length;
  }
  return index !== -1 && title.slice(index).endsWith(last);
}

/** Whether a test with these titles may have come from this call. */
export function declares({ titles: patterns, isInHelper }: DeclaredTest, titles: string[]): boolean {
  if (!fits(patterns.at(-1) as Pattern, titles.at(-1) ?? '')) return false;
  if (!isInHelper && patterns.length !== titles.length) return false;
  let matched = 0;
  for (const title of titles.slice(0, -1)) {
    if (matched < patterns.length - 1 && fits(patterns[matched] as Pattern, title)) matched++;
  }
  return matched === patterns.length - 1;
}

function describe(call: Call, around: Node[]): DeclaredTest {
  const callers = around.flatMap((node, index) => (isFunction(node) ? [around[index - 1]] : []));
  const suites = callers.filter((node) => kindOf(node)) as Call[];
  const isIteration = (node: Node | undefined): boolean =>
    isCall(node) && /^(?:forEach|map|each)$/.test(namesIn(node).at(-1) ?? '');
  const titles = [...suites, call].map(titleOf);
  return {
    call,
    body: kindOf(call) === 'test' ? bodyOf(call) : undefined,
    around: [...around],
    titles,
    isInHelper: !kindOf(call) || callers.some((node) => !kindOf(node) && !isIteration(node)),
    isShared:
      callers.length > suites.length ||
      titles.some((title) => title.length > 1) ||
      around.some(({ type }) => /^(?:For|While|DoWhile)/.test(type)),
  };
}

const testsIn = perSource(({ tree }) => {
  const tests: DeclaredTest[] = [];
  walk(tree.program, (node, around) => {
    if (!isCall(node) || kindOf(node) === 'suite') return;
    // A project's own function may declare a test too, and then a title that it shares is ambiguous.
    const mayDeclare = bodyOf(node) !== undefined && textOf(node.arguments[0]) !== undefined;
    if (kindOf(node) || mayDeclare) tests.push(describe(node, around));
  });
  return tests;
});

const isWritten = (title: Pattern | undefined): boolean => Boolean(title?.join('').trim());

/** The call that declared a test, unless there may be another, or nothing of its titles is written out. */
export function declaredTest(source: Source, titles: string[]): DeclaredTest | undefined {
  const fitting = testsIn(source).filter((each) => declares(each, titles));
  // `it(name, …)` fits any title, but has not been given one that the file spells out only in another test.
  const isSpeltOnce = source.text.split(titles.at(-1) ?? '', 3).length === 2;
  const hasOwnCall = isSpeltOnce && fitting.some((each) => each.titles.at(-1)?.length === 1);
  const [test, other] = fitting.filter((each) => !hasOwnCall || isWritten(each.titles.at(-1)));
  return !other && test?.titles.some(isWritten) ? test : undefined;
}

/** Whether a call declares a test or a suite. */
export function isDeclaration(node: Node | undefined): boolean {
  return kindOf(node) !== undefined;
}

/** Which parameter of a declared test's function is its context. */
export function contextParameterOf(call: Node | undefined): number | undefined {
  if (!isCall(call) || kindOf(call) !== 'test' || namesIn(call).includes('each')) return undefined;
  return isTable(call) ? 1 : 0;
}

/** Whether one of these nodes declares a test or suite that is meant to fail, or may be skipped. */
export function needNotPass(nodes: Node[]): boolean {
  return (nodes.filter(isDeclaration) as Call[]).some((call) => {
    const options = call.arguments.flatMap((each) => (each.type === 'ObjectExpression' ? each.properties : []));
    const keys = options.map((option) => ('key' in option && keyOf(option.key, option.computed)) || '');
    return [...namesIn(call), ...keys].some((name) => NEED_NOT_PASS.test(name));
  });
}
