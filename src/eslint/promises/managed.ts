// Chains that a framework waits for by itself: Cypress's commands, and whatever runs in one of Angular's test zones.
import type { SourceCode } from 'eslint';
import {
  ancestorsOf,
  calleeName,
  callTaking,
  definitionOf,
  findVariable,
  isFunction,
  parentOf,
  readsOf,
  receiverOf,
  targetOf,
  unwrap,
  variableOf,
  type Call,
  type FunctionNode,
  type Node,
} from '../syntax.ts';

/** `async` is what `waitForAsync` was called before Angular 10. */
const ZONES = new Set(['fakeAsync', 'waitForAsync', 'async']);
const CYPRESS_GLOBALS = ['cy', 'Cypress'];
const CYPRESS_PATH = /\.cy\.[cm]?[jt]sx?$|(?:^|[\\/])cypress[\\/](?:e2e|integration|component|support)[\\/]/;

/** The name that a function is exported under, if it is imported under another. */
function exportedName(source: SourceCode, call: Call): string {
  const specifier = variableOf(source, unwrap(call.callee))?.defs[0]?.node as Node | undefined;
  const isRenamed = specifier?.type === 'ImportSpecifier' && specifier.imported.type === 'Identifier';
  return isRenamed ? (specifier.imported as { name: string }).name : calleeName(call);
}

/** The function itself, and each use of its name. */
function usesOf(source: SourceCode, fn: FunctionNode): Node[] {
  const name = fn.type === 'FunctionDeclaration' ? fn.id : targetOf(fn);
  const variable = name?.type === 'Identifier' ? findVariable(source, parentOf(fn), name.name) : undefined;
  return [fn, ...(variable ? readsOf(variable) : [])];
}

/** The function may be wrapped first, as in `fakeAsync(inject([Service], fn))`. */
function isGivenToZone(source: SourceCode, use: Node): boolean {
  for (let call = callTaking(use); call; call = callTaking(call))
    if (ZONES.has(exportedName(source, call))) return true;
  return false;
}

export function isInTestZone(source: SourceCode, node: Node): boolean {
  return [...ancestorsOf(node)]
    .filter(isFunction)
    .some((fn) => usesOf(source, fn).some((use) => isGivenToZone(source, use)));
}

export function isCypressFile(source: SourceCode, filename: string): boolean {
  const globalScope = source.scopeManager.scopes[0];
  return (
    CYPRESS_PATH.test(filename) ||
    CYPRESS_GLOBALS.some((name) => globalScope?.set.get(name)?.references.length) ||
    !!globalScope?.through.some(({ identifier }) => CYPRESS_GLOBALS.includes(identifier.name)) ||
    source.getAllComments().some(({ value }) => /^\/\s*<reference\s+types=["']cypress["']/i.test(value)) ||
    source.ast.body.some((node) => node.type === 'ImportDeclaration' && /^@?cypress\b/.test(String(node.source.value)))
  );
}

/** The calls of a chain from last to first, and then what it starts from. Variables are followed. */
function linksOf(source: SourceCode, end: Call): Node[] {
  const links = new Set<Node>();
  for (let link: Node | undefined = end; link && !links.has(link);) {
    links.add(link);
    if (link.type === 'MemberExpression') link = definitionOf(source, link.object);
    else if (link.type === 'CallExpression') link = definitionOf(source, receiverOf(link) ?? link.callee);
    else break;
  }
  return [...links];
}

function isPromiseMaker(node: Node): boolean {
  if (node.type === 'NewExpression') node = node.callee;
  if (node.type === 'Identifier') return node.name === 'Promise' || node.name === 'fetch';
  return node.type === 'ImportExpression' || (isFunction(node) && node.async === true);
}

/** Page objects and variables hide where a command comes from, so in Cypress's files a chain must be seen to be a promise. */
export function isCypressChain(source: SourceCode, end: Call, isInCypressFile: boolean): boolean {
  const links = linksOf(source, end);
  const start = links.at(-1)!;
  if (isInCypressFile) return !isPromiseMaker(start);
  if (start.type === 'Identifier' && start.name === 'cy') return true;
  return links.some((link) => link.type === 'CallExpression' && link !== start && calleeName(link) === 'should');
}
