/** Tells where a name was declared. */
import type { Node } from '@babel/types';
import type { Frame } from '../stack/frame.ts';
import { callAt } from './calls.ts';
import { childrenOf, contains, isCall, isFunction, isMember, namesOf, textOf, withoutTypes } from './tree.ts';

/** A `constant` is one of the module, as its functions and classes are. Any other variable is `local`. */
export type Binding = 'import' | 'constant' | 'local' | 'undeclared';

function binds(pattern: Node | null | undefined, name: string): boolean {
  if (pattern?.type === 'Identifier') return pattern.name === name;
  if (pattern?.type === 'ObjectPattern') return pattern.properties.some((property) => binds(property, name));
  if (pattern?.type === 'ArrayPattern') return pattern.elements.some((element) => binds(element, name));
  if (pattern?.type === 'ObjectProperty') return binds(pattern.value, name);
  if (pattern?.type === 'AssignmentPattern') return binds(pattern.left, name);
  return pattern?.type === 'RestElement' && binds(pattern.argument, name);
}

function declarationIn(node: Node, name: string): Binding | undefined {
  if (node.type === 'ExportNamedDeclaration')
    return node.declaration ? declarationIn(node.declaration, name) : undefined;
  if (node.type === 'ImportDeclaration')
    return node.specifiers.some(({ local }) => local.name === name) ? 'import' : undefined;
  if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
    return binds(node.id, name) ? 'constant' : undefined;
  }
  if (node.type !== 'VariableDeclaration' || !node.declarations.some(({ id }) => binds(id, name))) return undefined;
  return node.kind === 'const' ? 'constant' : 'local';
}

/** `around` are the nodes around the place where the name is used, outermost first. */
export function bindingOf(name: string, around: Node[]): Binding {
  for (const node of around.toReversed()) {
    if (isFunction(node) && node.params.some((parameter) => binds(parameter, name))) return 'local';
    if (node.type === 'CatchClause' && binds(node.param, name)) return 'local';
    const binding = childrenOf(node)
      .map((child) => declarationIn(child, name))
      .find(Boolean);
    if (binding) return node.type === 'Program' ? binding : 'local';
  }
  return 'undeclared';
}

/** The names in the first argument of the call at a frame, as in `a.b`, and where the first of them comes from. */
export function subjectOfCall(frame: Frame): { names: string[]; binding: Binding } | undefined {
  const found = callAt(frame);
  const [argument] = found?.call.arguments ?? [];
  if (!found || !argument) return undefined;
  const [name = '', ...path] = namesOf(argument);
  if (name === 'require') return { names: [name, ...path], binding: 'import' };
  return name === '' || contains(argument, isCall)
    ? undefined
    : { names: [name, ...path], binding: bindingOf(name, found.around) };
}

const SETTER = /^(?:mock|on[A-Z]|withArgs$|returns|resolves|rejects|throws|yields|calls)/;

/** What the chain of calls at a frame sets, as `api.get` in `vi.mocked(api.get).mockReturnValue(1)`. */
export function receiverOfCall(frame: Frame): string | undefined {
  let node: Node | undefined = callAt(frame)?.call;
  while (node && isCall(node)) {
    const callee = withoutTypes(node.callee);
    const [name = '', holder] = namesOf(callee).toReversed();
    const [subject, key]: Node[] = node.arguments;
    if (name === 'mocked') node = subject && withoutTypes(subject);
    else if (subject && textOf(key) !== undefined && /^(?:spyOn|stub|method)$/.test(name))
      return [...namesOf(subject), textOf(key)].join('.');
    else node = holder !== undefined && SETTER.test(name) && isMember(callee) ? withoutTypes(callee.object) : undefined;
  }
  const names = node ? namesOf(node) : [''];
  if (names.length > 1 && names.at(-1) === 'mock') names.pop();
  return names.includes('') ? undefined : names.join('.');
}
