/** Finds the line that set a global or a variable of the environment, which no runtime tells. */
import type { Node } from '@babel/types';
import type { Frame } from '../stack/frame.ts';
import { readSource } from '../stack/sources.ts';
import { bindingOf } from './bindings.ts';
import { filesReachedFrom } from './imports.ts';
import { perSource, placeOf, type Source, sourceOf } from './parse.ts';
import { type Call, isCall, isFunction, isMember, keyOf, namesOf, textOf, walk, withoutTypes } from './tree.ts';

interface Written {
  /** The last name of what is written, as "now" is of `Date.now`. A call is there by its name with brackets. */
  name: string;
  /** The name before that. It is empty for the global object, and absent where a call may write anything or nothing. */
  holder?: string;
  /** It is a plain name that was never declared. */
  isUndeclared?: true;
}

/** Where in a test file something is. */
interface Place {
  /** The titles of the tests and suites around it. */
  titles: string[];
  /** Those of them that can be told from another test's title: not a hook's, nor a table's pattern. */
  owners: string[];
  isInTest: boolean;
  hook?: 'before' | 'after';
  isInBeforeEach: boolean;
}

type Write = Written & Place & { node: Node };

/** The key of `process.env[key] = value` may be any string of the file. */
const ANY_ENV = 'process.env[]';
const ANY_GLOBAL = 'globalThis[]';
const GLOBAL_OBJECTS = ['global', 'globalThis', 'window', 'self'];
const WRITING_METHOD = /^(?:set|stub|define|delete|mock|replace|override|put|unset|assign|expose|install|patch)/;
const DECLARERS = /^[fx]?(?:it|test|describe|context|specify|suite)$/;

const HOOK = /^(?:before|after)(?:Each|All)?$/;
const ARRAY_CHANGES = ['push', 'pop', 'shift', 'unshift', 'splice'];
/** These are called with the object, then the key or an object of keys. */
const DEFINERS = ['defineProperty', 'defineProperties', 'deleteProperty', 'assign', 'set'];
const STUBBERS: Partial<Record<string, string>> = { stubEnv: 'env', stubGlobal: '' };

const asHolder = (name = '?'): string => (GLOBAL_OBJECTS.includes(name) ? '' : name || '?');

function targetsOf(target: Node, around: Node[]): Written[] {
  const names = namesOf(target);
  const [name = '', holder = '', outer] = names.toReversed();
  if (names.length === 1)
    return bindingOf(name, around) === 'undeclared' ? [{ name, holder: '', isUndeclared: true }] : [];
  // To change a part of one of these is to change it.
  if (holder === 'argv' || holder === 'style')
    return [
      { name: holder, holder: asHolder(outer) },
      { name, holder },
    ];
  if (name === '')
    return holder === 'env'
      ? [{ name: ANY_ENV, holder }]
      : GLOBAL_OBJECTS.includes(holder)
        ? [{ name: ANY_GLOBAL, holder: '' }]
        : [];
  const written = { name, holder: asHolder(holder) };
  return name === 'env' && holder === 'process' ? [written, { name: 'process.env', holder }] : [written];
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

function writtenByCall(node: Call): Written[] {
  const callee = namesOf(node.callee);
  const [method = '', receiver, outer] = callee.toReversed();
  const isPartChanged =
    (receiver === 'argv' && ARRAY_CHANGES.includes(method)) || (receiver === 'style' && method === 'setProperty');
  if (isPartChanged) return [{ name: receiver, holder: asHolder(outer) }];
  const [first] = node.arguments;
  const holder = first && DEFINERS.includes(method) ? asHolder(namesOf(first).at(-1)) : STUBBERS[method];
  const named = mayWrite(callee) ? node.arguments.flatMap((argument) => textOf(argument) ?? keysOf(argument)) : [];
  return [{ name: `${method}()`, holder: '' }, ...named.map((name) => ({ name, holder }))];
}

function writtenBy(node: Node, around: Node[]): Written[] {
  if (node.type === 'AssignmentExpression') {
    const written = targetsOf(node.left, around);
    const isEnvironment = written.some(({ name }) => name === 'process.env');
    return isEnvironment ? [...written, ...keysOf(node.right).map((name) => ({ name, holder: 'env' }))] : written;
  }
  if (node.type === 'UpdateExpression' || (node.type === 'UnaryExpression' && node.operator === 'delete')) {
    return targetsOf(node.argument, around);
  }
  return isCall(node) ? writtenByCall(node) : [];
}

function placeAmong(around: Node[]): Place {
  const calls = around.filter(isCall).filter((call) => call.arguments.some(isFunction));
  const hook = calls.map(({ callee }) => namesOf(callee).at(-1) ?? '').findLast((name) => HOOK.test(name));
  const declarers = calls.filter(
    ({ callee }) => DECLARERS.test(namesOf(callee)[0] ?? '') && !HOOK.test(namesOf(callee).at(-1) ?? ''),
  );
  const isSuite = ({ callee }: Call): boolean => namesOf(callee).some((name) => /describe|context|suite/.test(name));
  return {
    titles: calls.flatMap((call) => textOf(call.arguments[0]) || []),
    owners: declarers.flatMap((call) => (!isCall(call.callee) && textOf(call.arguments[0])) || []),
    isInTest: declarers.some((call) => !isSuite(call) && !isCall(call.callee) && textOf(call.arguments[0])),
    hook: hook === undefined ? undefined : hook.startsWith('before') ? 'before' : 'after',
    isInBeforeEach: hook === 'beforeEach',
  };
}

const writesIn = perSource(({ tree }) => {
  const writes: Write[] = [];
  const words = new Set<string | undefined>();
  walk(tree.program, (node, around) => {
    words.add(node.type === 'ObjectProperty' ? keyOf(node.key, node.computed) : textOf(node));
    const written = writtenBy(node, around);
    if (written.length === 0) return;
    const place = placeAmong(around);
    for (const each of written) writes.push({ ...each, ...place, node });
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

function isCertainly({ holder }: Write, { area, name }: Target): boolean {
  return holder === (area === 'env' ? 'env' : (name.split('.').at(-2) ?? ''));
}

/** The last write that surely is one. A call that is merely given the name may be reading it. */
function lastOf(writes: Write[], target: Target): Write | undefined {
  return (
    writes.findLast((write) => isCertainly(write, target)) ??
    writes.findLast(({ holder }) => holder === undefined) ??
    writes.at(-1)
  );
}

function lastIn(path: string, target: Target, isWanted: (write: Write) => boolean): Frame | undefined {
  const source = sourceOf(path);
  const write = source && lastOf(writesTo(source, target).filter(isWanted), target);
  return write && placeOf(source, write.node);
}

function* sourcesNaming(path: string, target: Target): Generator<Source> {
  const word = keyIn(target).replace('()', '');
  for (const file of filesReachedFrom(path)) {
    const source = readSource(file)?.includes(word) ? sourceOf(file) : undefined;
    if (source) yield source;
  }
}

/** The last write in the test or suite that has this title. */
export function writeInTest(path: string, title: string, target: Target): Frame | undefined {
  const isOwn = ({ titles }: Write): boolean => titles.includes(title);
  const certain = lastIn(path, target, (write) => isOwn(write) && isCertainly(write, target));
  // An assignment to another object's property of that name is no evidence, if a helper has the real thing.
  const isUnrelated = (write: Write): boolean =>
    write.holder !== undefined && writeReachedFrom(path, target, { isCertain: true }) !== undefined;
  return certain ?? lastIn(path, target, (write) => isOwn(write) && !isUnrelated(write));
}

/** The last write in the before or after hooks of the suite with this title or, with none, of the file. */
export function writeInHooks(
  path: string,
  title: string | undefined,
  hook: Place['hook'],
  target: Target,
): Frame | undefined {
  return lastIn(path, target, (write) => write.hook === hook && write.owners.at(-1) === title);
}

/** A write in a test file, or else in what that imports. With `isCertain`, only a sure one that any test may reach. */
export function writeReachedFrom(path: string, target: Target, { isCertain = false } = {}): Frame | undefined {
  const isSure = (write: Write): boolean => !write.isInTest && isCertainly(write, target);
  for (const isWanted of [(write: Write) => isSure(write) && !write.hook, isCertain ? isSure : () => true]) {
    for (const source of sourcesNaming(path, target)) {
      const write = lastIn(source.path, target, isWanted);
      if (write) return write;
    }
  }
  return undefined;
}

/** The line that earlier releases pointed at. */
export function formerWrite(path: string, title: string, target: Target): Frame | undefined {
  for (const source of sourcesNaming(path, target)) {
    const writes = writesTo(source, target);
    const write = writes.findLast(({ titles }) => source.path === path && titles.includes(title)) ?? writes[0];
    if (write) return placeOf(source, write.node);
  }
  return undefined;
}

const isAround = ({ owners }: Place, titles: string[]): boolean => owners.every((title) => titles.includes(title));

/** Whether a before hook around the test with these titles, or the test itself, writes it. */
export function isSetUpFor(path: string, titles: string[], target: Target): boolean {
  const source = sourceOf(path);
  const isForIt = (write: Write): boolean => isAround(write, titles) && (write.hook === 'before' || write.isInTest);
  return (
    source !== undefined &&
    writesTo(source, target).some(
      (write) => isForIt(write) && (write.holder === undefined || isCertainly(write, target)),
    )
  );
}

/** Whether the test with these titles, or code that it may run, has the name of the target. */
export function isNamedFor(path: string, titles: string[], target: Target): boolean {
  const word = target.area === 'cwd' ? 'cwd' : keyIn(target);
  let isNamed = false;
  for (const source of sourcesNaming(path, { area: 'global', name: word })) {
    walk(source.tree.program, (node, around) => {
      isNamed ||=
        (node.type === 'Identifier' ? node.name : textOf(node)) === word && isAround(placeAmong(around), titles);
      return !isNamed;
    });
    if (isNamed) return true;
  }
  return false;
}

/** The last call of one of these methods in the test or suite that has this title, at the method's name. */
export function callInTest(path: string, title: string, methods: string[]): Frame | undefined {
  const source = sourceOf(path);
  const isWanted = ({ name, titles }: Write): boolean =>
    titles.includes(title) && methods.includes(name.replace('()', '')) && name.endsWith(')');
  const node = source && writesIn(source).writes.findLast(isWanted)?.node;
  return source && isCall(node) ? placeOf(source, isMember(node.callee) ? node.callee.property : node) : undefined;
}

/** Whether the file assigns to this global by a plain name that it never declared. */
export function assignsUndeclared(path: string, target: Target): boolean {
  const source = sourceOf(path);
  return source !== undefined && writesTo(source, target).some(({ isUndeclared }) => isUndeclared);
}

/** Whether a file that has tests sets this, or stubs it, as it loads. */
export function isSetAsTestFileLoads(path: string, target: Target): boolean {
  const source = readSource(path)?.includes(keyIn(target)) ? sourceOf(path) : undefined;
  const isAtLoad = (write: Write): boolean =>
    !write.isInTest && !write.hook && (write.holder === undefined || isCertainly(write, target));
  if (!source || !writesTo(source, target).some(isAtLoad)) return false;
  return writesIn(source).writes.some(({ name }) => DECLARERS.test(name.replace('()', '')));
}

/** A call of one of these methods that is in a `beforeAll` hook, and so is made once for many tests. */
export function callInSetUp(path: string, methods: string[]): Frame | undefined {
  const source = sourceOf(path);
  const isOnce = ({ name, isInTest, hook, isInBeforeEach }: Write): boolean =>
    methods.includes(name.replace('()', '')) && !isInTest && hook === 'before' && !isInBeforeEach;
  const node = source && writesIn(source).writes.find(isOnce)?.node;
  return source && node && placeOf(source, node);
}
