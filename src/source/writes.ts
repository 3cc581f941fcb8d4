/** Finds the line that set a global or a variable of the environment, which no runtime tells. */
import type { Node } from '@babel/types';
import type { Frame } from '../stack/frame.ts';
import { readSource } from '../stack/sources.ts';
import { bindingOf } from './bindings.ts';
import { filesReachedFrom } from './imports.ts';
import { perSource, placeOf, type Source, sourceOf } from './parse.ts';
import { isCall, isFunction, isMember, keyOf, namesOf, textOf, walk, withoutTypes } from './tree.ts';

interface Write {
  /** The last name of what is written, as "now" is of `Date.now`. A call is there by its name with brackets. */
  name: string;
  node: Node;
  /** The titles of the tests and suites around it. */
  titles: string[];
  isInBeforeEach: boolean;
}

/** The key of `process.env[key] = value` may be any string of the file. */
const ANY_ENV = 'process.env[]';
const ANY_GLOBAL = 'globalThis[]';
const GLOBAL_OBJECTS = ['global', 'globalThis', 'window', 'self'];
const WRITING_METHOD = /^(?:set|stub|define|delete|mock|replace|override|put|unset|assign|expose|install|patch)/;
const DECLARERS = /^[fx]?(?:it|test|describe|context|specify|suite)$/;

function targetNames(target: Node, around: Node[]): string[] {
  const names = namesOf(target);
  const [name = '', holder = ''] = names.toReversed();
  if (names.length === 1) return bindingOf(name, around) === 'undeclared' ? [name] : [];
  if (name === '') return holder === 'env' ? [ANY_ENV] : GLOBAL_OBJECTS.includes(holder) ? [ANY_GLOBAL] : [];
  return name === 'env' && holder === 'process' ? [name, 'process.env'] : [name];
}

function keysOf(node: Node): string[] {
  const object = withoutTypes(node);
  if (object.type !== 'ObjectExpression') return [];
  return object.properties.flatMap((each) => ('key' in each ? (keyOf(each.key, each.computed) ?? []) : []));
}

/** A helper of the project's may do anything, and a method is known by its name. */
function mayWrite([first = '', ...methods]: string[]): boolean {
  if (methods.length > 0) return first !== 'expect' && WRITING_METHOD.test(methods.at(-1) ?? '');
  return !DECLARERS.test(first) && !/^(?:expect|assert|require|get|has|is|read)/.test(first);
}

function namesWrittenBy(node: Node, around: Node[]): string[] {
  if (node.type === 'AssignmentExpression') {
    const names = targetNames(node.left, around);
    return names.includes('process.env') ? [...names, ...keysOf(node.right)] : names;
  }
  if (node.type === 'UpdateExpression' || (node.type === 'UnaryExpression' && node.operator === 'delete')) {
    return targetNames(node.argument, around);
  }
  if (!isCall(node)) return [];
  const callee = namesOf(node.callee);
  const named = mayWrite(callee) ? node.arguments.flatMap((argument) => textOf(argument) ?? keysOf(argument)) : [];
  return [`${callee.at(-1)}()`, ...named];
}

const writesIn = perSource(({ tree }) => {
  const writes: Write[] = [];
  const words = new Set<string | undefined>();
  walk(tree.program, (node, around) => {
    words.add(node.type === 'ObjectProperty' ? keyOf(node.key, node.computed) : textOf(node));
    const names = namesWrittenBy(node, around);
    if (names.length === 0) return;
    const calls = around.filter(isCall);
    const titles = calls.flatMap((call) => (call.arguments.some(isFunction) && textOf(call.arguments[0])) || []);
    const isInBeforeEach = calls.some(({ callee }) => namesOf(callee).at(-1) === 'beforeEach');
    for (const name of names) writes.push({ name, node, titles, isInBeforeEach });
  });
  return { writes, words };
});

export interface Target {
  area: 'global' | 'env' | 'cwd';
  /** As in "fetch", "Date.now" or "REGION". */
  name: string;
}

const keyIn = ({ area, name }: Target): string => (area === 'cwd' ? 'chdir()' : name.slice(name.lastIndexOf('.') + 1));

function writesTo(source: Source, target: Target): Write[] {
  const { writes, words } = writesIn(source);
  const key = keyIn(target);
  const any = words.has(key) && (target.area === 'env' ? ANY_ENV : ANY_GLOBAL);
  return writes.filter(({ name }) => name === key || name === any);
}

/** Whether a beforeEach hook of the file gives each test its own value. */
export function isResetBeforeEach(path: string, target: Target): boolean {
  const source = sourceOf(path);
  if (!source) return false;
  const resets = { env: ['process.env', 'unstubAllEnvs()'], global: ['unstubAllGlobals()'], cwd: [''] }[target.area];
  const writes = [...writesTo(source, target), ...writesIn(source).writes.filter(({ name }) => resets.includes(name))];
  return writes.some(({ isInBeforeEach }) => isInBeforeEach);
}

/** The last write in the test or suite that has this title. */
export function writeInTest(path: string, title: string, target: Target): Frame | undefined {
  const source = sourceOf(path);
  const write = source && writesTo(source, target).findLast(({ titles }) => titles.includes(title));
  return write && placeOf(source, write.node);
}

/** The first write in a test file, or else in what that imports. */
export function writeReachedFrom(path: string, target: Target): Frame | undefined {
  const word = keyIn(target).replace('()', '');
  for (const file of filesReachedFrom(path)) {
    const source = readSource(file)?.includes(word) ? sourceOf(file) : undefined;
    const write = source && writesTo(source, target)[0];
    if (write) return placeOf(source, write.node);
  }
  return undefined;
}

/** The last call of one of these methods in the test or suite that has this title, at the method's name. */
export function callInTest(path: string, title: string, methods: string[]): Frame | undefined {
  const source = sourceOf(path);
  const isWanted = ({ name, titles }: Write): boolean =>
    titles.includes(title) && methods.includes(name.replace('()', '')) && name.endsWith(')');
  const node = source && writesIn(source).writes.findLast(isWanted)?.node;
  return source && isCall(node) ? placeOf(source, isMember(node.callee) ? node.callee.property : node) : undefined;
}
