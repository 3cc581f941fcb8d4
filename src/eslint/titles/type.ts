// Whether a title whose text is unknown is of a type that the runner takes.
import type { SourceCode } from 'eslint';
import type { Program, Type, TypeChecker } from 'typescript';
import { playwright } from '../calls/runners.ts';
import type { TestCall } from '../calls/test-call.ts';
import { definitionOf, isFunction, unwrap, variableOf, type Node } from '../syntax.ts';
import { constantOf } from './constant.ts';
import type { TitleOptions } from './options.ts';
import { readTitle } from './text.ts';

interface TypeServices {
  program?: Program | null;
  getTypeAtLocation?: (node: Node) => Type;
}

function isCallable(type: Type): boolean {
  const signatures = type.getCallSignatures().length + type.getConstructSignatures().length;
  return signatures > 0 || type.getSymbol()?.name === 'Function';
}

/** The checker's verdict, if there is type information and the type is not `any`. */
function judgeByType(source: SourceCode, title: Node, takesFunctions: boolean): boolean | undefined {
  const services = source.parserServices as TypeServices | undefined;
  const checker: TypeChecker | undefined = services?.program?.getTypeChecker();
  const declared = checker && services?.getTypeAtLocation?.(title);
  if (!checker || !declared) return undefined;
  const type = checker.getBaseConstraintOfType(declared) ?? declared;
  const fits = (part: Type, target: Type): boolean => checker.isTypeAssignableTo(part, target);
  // Only `any` and `never` are both. Asking this way needs no import of the project's TypeScript for its flags.
  if (fits(type, checker.getStringType()) && fits(type, checker.getNumberType())) return undefined;
  const parts = type.isUnion() ? type.types : [type];
  return parts.every((part) => fits(part, checker.getStringType()) || (takesFunctions && isCallable(part)));
}

function isFunctionOrClass(node: Node): boolean {
  return isFunction(node) || node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

/** Whether the node is an import, or a member of one. */
function isImported(source: SourceCode, node: Node): boolean {
  while (node.type === 'MemberExpression') node = unwrap(node.object);
  return variableOf(source, node)?.defs[0]?.type === 'ImportBinding';
}

/** Whether the syntax leaves it open. */
function mayBeString(node: Node): boolean {
  const value = unwrap(node);
  switch (value.type) {
    case 'Literal':
      return typeof value.value === 'string';
    case 'BinaryExpression':
      return value.operator === '+';
    case 'UnaryExpression':
      return value.operator === 'typeof';
    case 'ConditionalExpression':
      return mayBeString(value.consequent) && mayBeString(value.alternate);
    case 'LogicalExpression':
      return mayBeString(value.left) || mayBeString(value.right);
    default:
      return !isFunctionOrClass(value) && !/^(Array|Object|New|Update)Expression$|^JSX/.test(value.type);
  }
}

export function hasTitleType(
  source: SourceCode,
  { runner, kind }: TestCall,
  title: Node,
  options: TitleOptions,
): boolean {
  const takesFunctions = runner.functionTitles.includes(kind);
  const verdict = judgeByType(source, title, takesFunctions);
  if (verdict !== undefined) return verdict;

  const value = definitionOf(source, title);
  if (isFunctionOrClass(value)) return takesFunctions;
  const constant = constantOf(source, value);
  if (constant) return takesFunctions && typeof constant.value === 'function';
  if (!options.reportUnknownTypes) return mayBeString(value);
  if (value.type === 'ConditionalExpression') {
    return [value.consequent, value.alternate].every((branch) => readTitle(source, branch));
  }
  // Playwright has no `.each`, so a loop over names is how its tests are made from data.
  if (runner === playwright) return value.type === 'Identifier' || value.type === 'MemberExpression';
  return takesFunctions && isImported(source, value);
}
