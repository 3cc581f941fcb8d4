/** Recognises an assertion as it is written, and tells what sort it is. */
import type { Node } from '@babel/types';
import { isCall, isMember, namesOf, textOf, withoutTypes } from '../tree.ts';
import { type IsContext, type Reference, referenceOf } from './references.ts';

export interface Assertion {
  /** The whole chain, as in `expect(a).not.toBe(b)`. */
  node: Node;
  reference: Reference;
  /** The names along the chain, from `expect`, `assert` or `should` on. */
  words: string[];
  /** The arguments along the chain. The first is what it is about. */
  values: Node[];
}

const ENTRY = /^(?:expect|expectAsync|assert|should)$/;
/** What else `expect` has makes a matcher, or sets it up. */
const EXPECT_METHOD = /^(?:soft|poll|element|fail|unreachable|assertions|hasAssertions|assert)$/;
/** What a test's context has that checks nothing. */
const CONTEXT_METHOD =
  /^(?:end|test|teardown|before(?:Each)?|after(?:Each)?|mock|diagnostic|comment|log|timeout(?:After)?|onTest\w+|signal|name|task)$/;
const NEGATION = /^(?:not|doesNot|isNot|never)/;
const ABSENCE = /^(?:toBe|is)?(?:undefined|null|falsy|false|empty)$|^(?:ifError|ifErr|error|iferror)$/i;
const EQUALITY = /^(?:toBe|be|is|same|eq|eql|(?:to)?(?:deep)?(?:strict)?equals?)$/i;

/** The last link of a chain of calls and members. */
export function isChainEnd(node: Node, parent: Node | undefined): boolean {
  if (!isCall(node) && !isMember(node)) return false;
  if (isMember(parent) ? parent.object === node : isCall(parent) && parent.callee === node) return false;
  return isCall(node) || parent?.type === 'ExpressionStatement' || parent?.type === 'ArrowFunctionExpression';
}

function valuesOf(expression: Node): Node[] {
  const node = withoutTypes(expression);
  if (isCall(node)) return [...valuesOf(node.callee), ...node.arguments.map(withoutTypes)];
  if (!isMember(node)) return [];
  return namesOf(node).at(-1) === 'should' ? [node.object] : valuesOf(node.object);
}

/** The assertion that a chain is, if it looks like one. Whether it can be seen to run is another question. */
export function assertionAt(node: Node, around: Node[], isContext: IsContext): Assertion | undefined {
  const reference = referenceOf(node, around, isContext);
  const { from, module = '' } = reference;
  const path = reference.path.filter((name, index) => index > 0 || name !== 'default');
  const found = (words: string[], where = reference): Assertion => ({
    node,
    reference: where,
    words,
    values: valuesOf(node),
  });
  if (/^(?:node:)?assert(?:\/strict)?$/.test(module)) {
    const words = path.filter((name) => name !== 'strict');
    return /^[A-Z]/.test(words[0] ?? '') ? undefined : found(['assert', ...words]);
  }
  const [first = '', second = ''] = path;
  if (ENTRY.test(first)) {
    let start = node;
    while (isMember(start) || (isCall(start) && namesOf(start).at(-1) !== 'expect'))
      start = isMember(start) ? start.object : start.callee;
    const isMatcher = first === 'expect' && !isCall(start) && !EXPECT_METHOD.test(second);
    return isMatcher && namesOf(node).includes('expect') ? undefined : found(path, { ...reference, path });
  }
  const should = path.indexOf('should');
  if (should > 0 && should < path.length - 1)
    return found(path.slice(should), { from: 'property', path: ['should'], bound: 0 });
  return from === 'context' && isCall(node) && first && !CONTEXT_METHOD.test(first) ? found(path) : undefined;
}

function constantOf(node: Node | undefined): { value: unknown } | undefined {
  if (node?.type === 'NullLiteral') return { value: null };
  if (node?.type === 'Identifier' && node.name === 'undefined') return { value: undefined };
  if (node?.type === 'BooleanLiteral' || node?.type === 'NumericLiteral') return { value: node.value };
  return textOf(node) === undefined ? undefined : { value: textOf(node) };
}

/** It checks no value, and is there to fail the test if it is reached: `assert.fail()`, `expect(true).toBe(false)`. */
export function isGuard({ words, values: [subject, expected] }: Assertion): boolean {
  const last = words.at(-1) ?? '';
  if (last === 'fail' || last === 'unreachable') return true;
  const actual = constantOf(subject);
  if (!actual) return false;
  const isNegated = words.some((word) => NEGATION.test(word));
  const matcher = last.replace(NEGATION, '');
  if (/^(?:assert|(?:toBe|is)?(?:ok|true|truthy))$/i.test(matcher)) return Boolean(actual.value) === isNegated;
  if (/^(?:toBe|is)?(?:false|falsy)$/i.test(matcher)) return Boolean(actual.value) !== isNegated;
  const wanted = EQUALITY.test(matcher) ? constantOf(expected) : undefined;
  return wanted !== undefined && (wanted.value === actual.value) === isNegated;
}

function isNothing(node: Node | undefined): boolean {
  if (node?.type === 'ArrayExpression') return node.elements.length === 0;
  if (node?.type === 'ObjectExpression') return node.properties.length === 0;
  const constant = constantOf(node);
  return constant !== undefined && !constant.value;
}

/**
 * Whether it was written to be run. One that says that something is absent, as `expect(error).toBeUndefined()` does,
 * is as well met by not being reached, and so is a guard.
 */
export function isMeantToRun(assertion: Assertion): boolean {
  const { words, values } = assertion;
  // Some write the expected value first.
  const [subject, expected] = constantOf(values[0]) ? values.slice(0, 2).reverse() : values;
  if (!subject || isGuard(assertion) || constantOf(subject) || words.join() === 'expect') return false;
  const last = (words.at(-1) ?? '').replace(NEGATION, '');
  // A count of 0 or a flag that is false is a value like any other, when it is a member of something.
  const isValue = isMember(subject) && /^(?:Boolean|Numeric)Literal$/.test(expected?.type ?? '');
  const isAbsence =
    ABSENCE.test(last) ||
    (subject.type === 'UnaryExpression' && subject.operator === '!') ||
    (/length/i.test(last) && isNothing(expected)) ||
    (EQUALITY.test(last) && isNothing(expected) && (!isValue || namesOf(subject).at(-1) === 'length'));
  return isAbsence === words.some((word) => NEGATION.test(word));
}
