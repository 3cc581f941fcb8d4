/** Finds the tests that replace a member of an imported module, which nothing at run time announces. */
import type { Node } from '@babel/types';
import type { Frame } from '../stack/frame.ts';
import { bindingOf } from './bindings.ts';
import { perSource, placeOf, sourceOf } from './parse.ts';
import { contains, isCall, isFunction, isMember, namesOf, textOf, walk, withoutTypes } from './tree.ts';

export interface ReplacedMember {
  /** As in `lib.Prefetch`. */
  name: string;
  /** The test's title. */
  title: string;
  line: Frame;
  /** A function is put in the place of a class's method. */
  isMethod: boolean;
}

const UNDOING = /^(?:resetModules|isolateModules|restore|restoreAll|assign)$/;

function isImported(name: string, around: Node[]): boolean {
  const binding = bindingOf(name, around);
  const requires = (node: Node): boolean =>
    node.type === 'VariableDeclarator' &&
    contains(node.id, (part) => part.type === 'Identifier' && part.name === name) &&
    namesOf(node.init ?? node.id)[0] === 'require';
  return binding === 'import' || (binding === 'constant' && contains(around[0] as Node, requires));
}

/** The title of the test in whose body the node is a statement, and so has run if the test passed. */
function testAround(around: Node[]): string | undefined {
  const [statement, block, fn, call] = around.toReversed();
  const isPlain = statement?.type === 'ExpressionStatement' && block?.type === 'BlockStatement' && isFunction(fn);
  return isPlain && isCall(call) && /^(?:it|test|specify)$/.test(namesOf(call.callee)[0] ?? '')
    ? textOf(call.arguments[0])
    : undefined;
}

/** A function that is written out, or a new mock function. */
const isStandIn = (value: Node): boolean =>
  isFunction(value) || (isCall(value) && namesOf(value.callee).some((name) => /^(?:fn|stub|spy)$/.test(name)));

const replacedIn = perSource((source) => {
  const found: ReplacedMember[] = [];
  const writes = new Map<string | undefined, number>();
  const count = (key: string | undefined): void => void writes.set(key, (writes.get(key) ?? 0) + 1);
  let mayBeUndone = false;
  walk(source.tree.program, (node, around) => {
    if (isCall(node)) {
      mayBeUndone ||= UNDOING.test(namesOf(node.callee).at(-1) ?? '');
      if (node.arguments.length > 1) count(textOf(node.arguments[1]));
    }
    if (node.type === 'UnaryExpression' && node.operator === 'delete') count(namesOf(node.argument).at(-1));
    if (node.type !== 'AssignmentExpression' || !isMember(withoutTypes(node.left))) return;
    const names = namesOf(node.left);
    const title = testAround(around);
    const isMethod = isStandIn(withoutTypes(node.right)) && /^(?:prototype$|[A-Z][a-z])/.test(names.at(-2) ?? '');
    // Another test's stand-in does not put the method back.
    if (!isMethod || title === undefined) count(names.at(-1));
    if (title === undefined || names.includes('') || contains(node.left, isCall) || !isImported(names[0] ?? '', around))
      return;
    found.push({ name: names.join('.'), title, line: placeOf(source, node), isMethod });
  });
  return mayBeUndone || writes.has('')
    ? []
    : found.filter(({ name, isMethod }) => (writes.get(name.split('.').at(-1)) ?? 0) === Number(!isMethod));
});

/** Only those that nothing else in the file can have put back. */
export function membersReplacedIn(path: string): ReplacedMember[] {
  const source = sourceOf(path);
  return source ? replacedIn(source) : [];
}
