/** Edits that make a test wait for a call. */
import type { Function as FunctionNode, Node } from '@babel/types';
import { contains, isCall, isFunction, isMember, namesOf, walk, withoutTypes } from '../../../source/tree.ts';
import { callbackAround, endOf, roleOfCall, startOf } from '../../test-syntax.ts';
import { type Edit, insert, type Remedy, replace } from '../edit.ts';
import { codeOf, type TestFile } from '../file.ts';
import { helperAt, usesOf } from './callers.ts';
import { asLoop, isForEach } from './loop.ts';
import { doneAround, type Site, type Spot } from './site.ts';

const MAX_ACTS = 3;

interface Plan {
  site: Site;
  /** The helpers whose callers have been dealt with. */
  seen: Set<Node>;
  byValues: boolean;
}

/** Undefined if any part is. */
function all(...parts: (Edit[] | undefined)[]): Edit[] | undefined {
  return parts.includes(undefined) ? undefined : parts.flatMap((part) => part ?? []);
}

const methodOf = (node: Node | undefined): string | undefined =>
  isCall(node) ? namesOf(node.callee).at(-1) : undefined;

function asAsync(file: TestFile, fn: FunctionNode): Edit[] {
  if (fn.async) return [];
  const type = fn.returnType?.type === 'TSTypeAnnotation' ? fn.returnType.typeAnnotation : undefined;
  const isPromised = !type || /^Promise\b/.test(codeOf(file, type));
  const promised = isPromised ? [] : [insert(file, startOf(type), 'Promise<'), insert(file, endOf(type), '>')];
  return [insert(file, startOf(fn), 'async '), ...promised];
}

/** For a call whose function has become async, or was: `path` ends at the call. */
function awaitResult(plan: Plan, spot: Spot, wasAsync: boolean): Edit[] | undefined {
  const parent = spot.path.at(-2);
  if (parent?.type === 'AwaitExpression') return [];
  if (parent?.type === 'ExpressionStatement' || isForEach(spot.path.at(-3))) return addAwait(plan, spot);
  // A test or a hook that returns the promise waits for it.
  const isReturned = parent?.type === 'ReturnStatement' || isFunction(parent);
  const isTests = callbackAround(spot.path)?.depth === spot.path.findLastIndex(isFunction);
  return wasAsync || (isReturned && isTests) ? [] : addAwait(plan, spot);
}

function awaitCallers(plan: Plan, { file, path }: Spot): Edit[] | undefined {
  const fn = path.at(-1) as FunctionNode;
  const helper = helperAt({ file, path });
  if (!helper) return fn.async ? [] : undefined;
  if (plan.seen.has(fn)) return [];
  plan.seen.add(fn);
  const callers = usesOf(helper, file, plan.site.others).map((use) => {
    const parent = use.path.at(-2);
    if (!isCall(parent)) return [];
    if (parent.callee !== use.path.at(-1)) return [];
    const edits = awaitResult(plan, { ...use, path: use.path.slice(0, -1) }, fn.async === true);
    // Whoever drops the promise of a helper that was async already has a finding of their own.
    return fn.async ? (edits ?? []) : edits;
  });
  return all(asAsync(file, fn), ...callers);
}

/** What lets the function around the end of the path await, and has the test wait for that function in turn. */
function allowAwait(plan: Plan, { file, path }: Spot): Edit[] | undefined {
  const depth = path.findLastIndex(isFunction);
  const [fn, parent] = [path[depth], path[depth - 1]];
  if (!isFunction(fn) || fn.generator) return undefined;
  const [toFunction, toParent] = [path.slice(0, depth + 1), path.slice(0, depth)];
  const role = roleOfCall(parent);
  if (role) return role === 'suite' || doneAround(toFunction, plan.site.runner) ? undefined : asAsync(file, fn);
  if (isForEach(parent)) return loopAt(plan, { file, path: toParent });
  if (isCall(parent) && (methodOf(parent) === 'act' || parent.callee === fn))
    return all(asAsync(file, fn), awaitResult(plan, { file, path: toParent }, fn.async === true));
  return awaitCallers(plan, { file, path: toFunction });
}

function loopAt(plan: Plan, spot: Spot): Edit[] | undefined {
  return all(asLoop(spot, plan.byValues), allowAwait(plan, spot));
}

/** `path` ends at the expression. */
function addAwait(plan: Plan, spot: Spot): Edit[] | undefined {
  const { file, path } = spot;
  const [node, parent] = [path.at(-1) as Node, path.at(-2)];
  const isOperand =
    (isMember(parent) && parent.object === node) ||
    (isCall(parent) && parent.callee === node) ||
    parent?.type === 'TSNonNullExpression';
  const edits = isOperand
    ? [insert(file, startOf(node), '(await ', 1), insert(file, endOf(node), ')', -2)]
    : [insert(file, outerStartOf(node), 'await ', 1)];
  return all(edits, allowAwait(plan, spot));
}

const outerStartOf = (node: Node): number => (node.extra?.['parenStart'] as number | undefined) ?? startOf(node);

/** The path to the expression whose value the statement at the site drops. */
function droppedAt(path: Node[]): Node[] | undefined {
  let depth = path.findLastIndex(({ type }) => type === 'ExpressionStatement');
  const statement = path[depth++];
  if (statement?.type !== 'ExpressionStatement') return undefined;
  const dropped: Node[] = [...path.slice(0, depth), statement.expression];
  for (let node = dropped.at(-1); node; node = dropped.at(-1)) {
    if (node.type === 'LogicalExpression') dropped.push(node.right);
    else if (node.type === 'AwaitExpression' && isForEach(node.argument)) dropped.push(node.argument);
    else if (node.type === 'ConditionalExpression')
      dropped.push(path.includes(node.alternate) ? node.alternate : node.consequent);
    else return isCall(withoutTypes(node)) || isMember(node) ? dropped : undefined;
  }
  return undefined;
}

/** Such a call gives no promise, and to await it would only let a tick pass. */
function takesCallback(node: Node): boolean {
  const last = isCall(node) ? node.arguments.at(-1) : undefined;
  if (!isFunction(last) || /^(?:then|catch|finally)$/.test(methodOf(node) ?? '')) return false;
  return last.params[0]?.type === 'Identifier' && /^_?(?:e|err|error)$/.test(last.params[0].name);
}

function remediesOf(site: Site, summary: string, edit: (plan: Plan) => Edit[] | undefined): Remedy[] {
  return [false, true].flatMap((byValues) => {
    const edits = edit({ site, seen: new Set(), byValues });
    return edits?.length ? { edits, summary, onlyWaits: true } : [];
  });
}

export function awaitDroppedCall(site: Site): Remedy[] {
  const { file } = site;
  const path = droppedAt(site.path);
  const node = path?.at(-1);
  if (!path || !node || takesCallback(node)) return [];
  if (isForEach(node)) return remediesOf(site, 'made the forEach a loop', (plan) => loopAt(plan, { file, path }));
  if (methodOf(node) !== 'map') return remediesOf(site, 'added await', (plan) => addAwait(plan, { file, path }));
  const edits = [insert(file, startOf(node), 'await Promise.all(', 1), insert(file, endOf(node), ')', -2)];
  return remediesOf(site, 'awaited them all', (plan) => all(edits, allowAwait(plan, { file, path })));
}

/** In `.then(done())` the test ends before the call does. */
export function passDone({ file, path, runner }: Site): Remedy[] {
  const done = doneAround(path, runner);
  const statement = path.findLast(({ type }) => type === 'ExpressionStatement');
  const calls: Node[] = [];
  if (!done || !statement) return [];
  walk(statement, (node, around) => {
    const isArgument = isCall(around.at(-1)) && isCall(node) && node.arguments.length === 0;
    if (isArgument && node.callee.type === 'Identifier' && node.callee.name === done) calls.push(node);
  });
  // What `done` is passed counts as a failure, and a promise may have a value.
  return (calls.length > 0 ? [done, `() => ${done}()`] : []).map((text) => ({
    edits: calls.map((call) => replace(file, startOf(call), endOf(call), text)),
    summary: `passed ${done} instead of calling it`,
    onlyWaits: true,
  }));
}

/** For React's warning of an update that came after a synchronous `act` had returned. */
export function makeActAsync(site: Site): Remedy[] {
  const { file, path } = site;
  const test = callbackAround(path);
  if (test?.role !== 'test') return [];
  const acts: Node[][] = [];
  const visit = (node: Node, around: Node[]): void => {
    const isSync = isCall(node) && isFunction(node.arguments[0]) && !node.arguments[0].async;
    if (isSync && methodOf(node) === 'act') acts.push([...around, node, node.arguments[0] as Node]);
  };
  walk(test.fn, visit, path.slice(0, test.depth));
  const own = acts.filter((act) => contains(act.at(-2) as Node, (node) => node === path.at(-1)));
  return (own.length > 0 ? own : acts.slice(-MAX_ACTS).reverse())
    .flatMap((act) => remediesOf(site, 'made the act async', (plan) => allowAwait(plan, { file, path: act })))
    .map((remedy) => ({ ...remedy, onlyWaits: false }));
}
