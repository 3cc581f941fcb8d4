/** Follows the name at the start of an expression to the module, global or test context that it comes from. */
import type { Node } from '@babel/types';
import { childrenOf, isCall, isFunction, isMember, keyOf, namesOf, textOf, withoutTypes } from '../tree.ts';

export interface Reference {
  /** The `context` is what a runner passes to a test. A `property` is one that every object has, as `should`. */
  from: 'module' | 'global' | 'context' | 'property' | 'local';
  module?: string;
  /** The names from there on. A default import starts with "default". */
  path: string[];
  /** How many of those were read when the name was bound, and not where it is used. */
  bound: number;
  /** It was bound by an ES module's `import`. */
  isImport?: boolean;
}

export interface Declaration {
  /** An import, a variable's declarator, a function, a class, or the function or `catch` that has it as a parameter. */
  node: Node;
  /** The keys that a pattern took it from. */
  keys: string[];
  parameter?: number;
  around: Node[];
}

/** Whether this parameter of this function is a test's context. */
export type IsContext = (fn: Node, parameter: number) => boolean;

const MAX_ALIASES = 8;

function keysTo(pattern: Node | null | undefined, name: string): string[] | undefined {
  const under = (key: string, inner: Node | null): string[] | undefined => {
    const keys = keysTo(inner, name);
    return keys && [key, ...keys];
  };
  if (pattern?.type === 'Identifier') return pattern.name === name ? [] : undefined;
  if (pattern?.type === 'AssignmentPattern') return keysTo(pattern.left, name);
  if (pattern?.type === 'RestElement') return under('', pattern.argument);
  if (pattern?.type === 'ArrayPattern') return pattern.elements.map((element) => under('', element)).find(Boolean);
  if (pattern?.type !== 'ObjectPattern') return undefined;
  return pattern.properties
    .map((each) => ('key' in each ? under(keyOf(each.key, each.computed) ?? '', each.value) : keysTo(each, name)))
    .find(Boolean);
}

function declaredBy(node: Node, name: string): Pick<Declaration, 'node' | 'keys'> | undefined {
  if (node.type === 'ExportNamedDeclaration') return node.declaration ? declaredBy(node.declaration, name) : undefined;
  if (node.type === 'VariableDeclaration') return node.declarations.map((each) => declaredBy(each, name)).find(Boolean);
  if (node.type === 'ImportDeclaration') {
    const specifier = node.specifiers.find(({ local }) => local.name === name);
    if (specifier?.type === 'ImportSpecifier') return { node, keys: [keyOf(specifier.imported, false) ?? ''] };
    return specifier && { node, keys: specifier.type === 'ImportDefaultSpecifier' ? ['default'] : [] };
  }
  const isNamed = /^(?:VariableDeclarator|(?:Function|Class|TSImportEquals)Declaration)$/.test(node.type);
  const keys = isNamed && 'id' in node ? keysTo(node.id, name) : undefined;
  return keys && { node, keys };
}

/** `around` are the nodes around the place where the name is used, outermost first. */
export function declarationOf(name: string, around: Node[]): Declaration | undefined {
  for (let depth = around.length - 1; depth >= 0; depth--) {
    const node = around[depth] as Node;
    const parameters = isFunction(node) ? node.params : node.type === 'CatchClause' ? [node.param] : [];
    for (const [parameter, pattern] of parameters.entries()) {
      const keys = keysTo(pattern, name);
      if (keys) return { node, keys, parameter, around: around.slice(0, depth) };
    }
    for (const child of childrenOf(node)) {
      const found = declaredBy(child, name);
      if (found) return { ...found, around: around.slice(0, depth + 1) };
    }
  }
  return undefined;
}

function referenceToName(name: string, around: Node[], isContext: IsContext, aliases: number): Reference {
  const declaration = declarationOf(name, around);
  if (!declaration) return { from: 'global', path: [name], bound: 0 };
  const { node, keys, parameter } = declaration;
  const local: Reference = { from: 'local', path: [name], bound: 0 };
  if (parameter !== undefined) return isContext(node, parameter) ? { from: 'context', path: keys, bound: 0 } : local;
  if (node.type === 'ImportDeclaration') {
    // The members of a namespace are bound as its names are.
    return { from: 'module', module: node.source.value, path: keys, bound: 1, isImport: true };
  }
  if (node.type === 'TSImportEqualsDeclaration' && node.moduleReference.type === 'TSExternalModuleReference')
    return { from: 'module', module: node.moduleReference.expression.value, path: [], bound: 0 };
  if (node.type !== 'VariableDeclarator' || !node.init || aliases >= MAX_ALIASES) return local;
  // What a call returns is no longer what was imported.
  const init = withoutTypes(node.init);
  if (isCall(init) && requiredBy(init) === undefined) return local;
  const outer = referenceOf(init, declaration.around, isContext, aliases + 1);
  const path = [...outer.path, ...keys];
  return outer.from === 'local' ? local : { ...outer, path, bound: Math.max(path.length, outer.bound) };
}

function requiredBy(node: Node): string | undefined {
  return isCall(node) && node.callee.type === 'Identifier' && node.callee.name === 'require'
    ? textOf(node.arguments[0])
    : undefined;
}

/** Where `a.b(c).d` starts from, and the names along it. */
export function referenceOf(expression: Node, around: Node[], isContext: IsContext, aliases = 0): Reference {
  const node = withoutTypes(expression);
  const module = requiredBy(node);
  if (module !== undefined) return { from: 'module', module, path: [], bound: 0 };
  if (node.type === 'Identifier') return referenceToName(node.name, around, isContext, aliases);
  if (isCall(node)) return referenceOf(node.callee, around, isContext, aliases);
  if (!isMember(node)) return { from: 'local', path: namesOf(node), bound: 0 };
  const outer = referenceOf(node.object, around, isContext, aliases);
  return { ...outer, path: [...outer.path, keyOf(node.property, node.computed) ?? ''] };
}
