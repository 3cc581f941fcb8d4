// Finds the promises that carry the result of an assertion.
import type { Assertion } from '../calls/recognise.ts';
import { playwright, vitest } from '../calls/runners.ts';
import {
  ancestorsOf,
  calleeName,
  callOf,
  callTaking,
  isFunction,
  keyOf,
  memberOn,
  receiverOf,
  type Call,
  type Node,
} from '../syntax.ts';

const CHAIN_METHODS = new Set(['then', 'catch', 'finally']);

/** Playwright's matchers that retry. */
const RETRYING = new RegExp(
  '^to(Pass|Be(Attached|Checked|Disabled|Editable|Empty|Enabled|Focused|Hidden|InViewport|OK|Visible)|' +
    'Contain(Class|Text)|MatchAriaSnapshot|Have(Accessible(Description|ErrorMessage|Name)|Attribute|Class|Count|CSS|' +
    'Id|JSProperty|Role|Screenshot|Text|Title|URL|Values?))$',
);

/** Those of jest-extended. */
const ASYNC_MATCHERS = ['toResolve', 'toReject'];

export function isChainLink(call: Call): boolean {
  return receiverOf(call) !== undefined && CHAIN_METHODS.has(calleeName(call));
}

/** The `node.then()`, `node.catch()` or `node.finally()` call around a node. */
export function chainedOn(node: Node): Call | undefined {
  const member = memberOn(node);
  return member && CHAIN_METHODS.has(keyOf(member) ?? '') ? callOf(member) : undefined;
}

export function endOfChain(call: Call): Call {
  for (let next = chainedOn(call); next; next = chainedOn(next)) call = next;
  return call;
}

/** The arguments of every `then`, `catch` and `finally` in the chain that ends at a node. */
export function handlersOf(end: Node): Node[] {
  const handlers: Node[] = [];
  for (let link: Node | undefined = end; link?.type === 'CallExpression'; link = receiverOf(link)) {
    if (CHAIN_METHODS.has(calleeName(link))) handlers.push(...link.arguments);
  }
  return handlers;
}

/** The call that ends an assertion, if it returns a promise. */
export function asyncMatcherOf(
  { node, role, runner, isAsync }: Assertion,
  customMatchers: readonly string[],
): Call | undefined {
  if (role === 'assert') return isAsync ? node : undefined;
  let last: Node = node;
  let matcher: Call | undefined;
  // Chai's and Jasmine's assertions go on after a call, as in `.withContext('…').toBeResolved()`.
  for (let member = memberOn(last); member && !chainedOn(last); member = memberOn(last)) {
    const key = keyOf(member) ?? '';
    isAsync ||= key === 'resolves' || key === 'rejects' || ASYNC_MATCHERS.includes(key) || customMatchers.includes(key);
    isAsync ||= runner === playwright ? RETRYING.test(key) : runner === vitest && key === 'toMatchFileSnapshot';
    const call = callOf(member);
    matcher = call ?? matcher;
    last = call ?? member;
  }
  return isAsync ? matcher : undefined;
}

/** The `then`, `catch` and `finally` calls whose handlers hold the node, within its own test. */
export function* chainsAround(node: Node, testBodies: ReadonlyMap<Node, unknown>): Generator<Call> {
  for (const ancestor of ancestorsOf(node)) {
    if (testBodies.has(ancestor)) return;
    const call = isFunction(ancestor) ? callTaking(ancestor) : undefined;
    if (call && isChainLink(call)) yield call;
  }
}
