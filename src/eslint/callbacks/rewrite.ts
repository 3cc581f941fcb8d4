// Rewrites a function that takes `done` into one that returns a promise, and defines `done` inside it.
import type { Rule, Scope, SourceCode } from 'eslint';
import { bun, jasmine, vitest, type Runner } from '../calls/runners.ts';
import type { TestCall } from '../calls/test-call.ts';
import {
  contains,
  findVariable,
  keyOf,
  memberOn,
  rangeOf,
  readsOf,
  returnTypeOf,
  type FunctionNode,
  type Node,
} from '../syntax.ts';

/** The condition under which the runner takes the argument of `done` for a failure. */
function failureTest(runner: Runner): string {
  if (runner === jasmine) return 'error !== undefined';
  return runner === bun ? 'error !== undefined && error !== null' : 'error';
}

function unusedName(scope: Scope.Scope, name: string): string {
  const isUsed = (candidate: string): boolean =>
    scope.set.has(candidate) || scope.through.some(({ identifier }) => identifier.name === candidate);
  let candidate = name;
  for (let suffix = 2; isUsed(candidate); suffix++) candidate = `${name}${suffix}`;
  return candidate;
}

function indentAt(source: SourceCode, node: Node): string {
  return /^[ \t]*/.exec(source.lines[node.loc!.start.line - 1] ?? '')![0];
}

/** The statements of a function, as text that goes on a line of its own, `extra` further in than before. */
function statementsOf(source: SourceCode, fn: FunctionNode, extra: string): string {
  const isBlock = fn.body.type === 'BlockStatement';
  const start = isBlock ? rangeOf(fn.body)[0] + 1 : bodyStart(source, fn);
  const end = rangeOf(fn)[1] - (isBlock ? 1 : 0);
  // A line that starts inside a template, a string or JSX text is part of a value.
  const values = source.getTokens(fn.body).filter(({ loc }) => loc.start.line !== loc.end.line);
  const text = source.text
    .slice(start, end)
    .replace(/\n(?![\r\n])/g, (lineEnd, offset: number) =>
      values.some(({ range }) => range[0] <= start + offset && start + offset < range[1]) ? lineEnd : lineEnd + extra,
    )
    .trim();
  if (isBlock) return text;
  return /^(async\s+function|function|class)\b/.test(text) ? `(${text});` : `${text};`;
}

/** Where the body starts, with any parentheses and comments before an arrow function's expression. */
function bodyStart(source: SourceCode, fn: FunctionNode): number {
  if (fn.body.type === 'BlockStatement') return rangeOf(fn.body)[0];
  return rangeOf(source.getTokenBefore(fn.body, ({ value }) => value === '=>')!)[1];
}

function removeParameter(source: SourceCode, fixer: Rule.RuleFixer, fn: FunctionNode, parameter: Node): Rule.Fix {
  const previous = fn.params.at(-2);
  if (previous) return fixer.removeRange([rangeOf(previous)[1], rangeOf(parameter)[1]]);
  const next = source.getTokenAfter(parameter)!;
  if (next.value === '=>') return fixer.replaceText(parameter, '()');
  return fixer.removeRange([rangeOf(parameter)[0], rangeOf(next.value === ',' ? next : parameter)[1]]);
}

function canRewrite(scope: Scope.Scope, call: TestCall, fn: FunctionNode, parameter: Node): boolean {
  // A function that is defined outside the call may have other callers.
  if (fn.async || fn.generator || fn.params.at(-1) !== parameter || !contains(call.node, fn)) return false;
  if (scope.set.get('arguments')?.references.length) return false;
  if (fn.body.type === 'BlockStatement' && fn.body.body.some((node) => 'directive' in node && node.directive)) {
    return false;
  }
  return !scope.variables.some(({ defs }) => defs.length > 1 && defs.some(({ type }) => type === 'Parameter'));
}

export function rewriteToPromise(context: Rule.RuleContext, call: TestCall, parameter: Node): Rule.ReportFixer | null {
  const source = context.sourceCode;
  const fn = call.body!;
  const scope = source.getScope(fn);
  const variable = parameter.type === 'Identifier' ? scope.set.get(parameter.name) : undefined;
  if (!variable || !canRewrite(scope, call, fn, parameter)) return null;

  return (fixer) => {
    const done = variable.name;
    const isTyped = /\.[cm]?tsx?$/.test(context.filename);
    const resolve = unusedName(scope, 'resolve');
    const reject = unusedName(scope, 'reject');
    const promise = findVariable(source, fn, 'Promise')?.defs.length ? 'globalThis.Promise' : 'Promise';
    const usesFail = readsOf(variable).some((use) => {
      const member = memberOn(use);
      return member && keyOf(member) === 'fail';
    });
    const isReassigned = variable.references.some((reference) => reference.isWrite());

    const indent = indentAt(source, fn);
    const firstStatement = fn.body.type === 'BlockStatement' ? fn.body.body[0] : undefined;
    const step = (firstStatement && indentAt(source, firstStatement).slice(indent.length)) || '  ';
    const calls = unusedName(scope, 'calls');
    // Bun ignores a second call, and Vitest has no callback to call.
    const failsIfRepeated = call.runner !== bun && call.runner !== vitest;
    const inner = [
      failsIfRepeated ? `let ${calls} = 0;` : '',
      `${isReassigned ? 'let' : 'const'} ${done} = (error${isTyped ? '?: unknown' : ''}) => {`,
      failsIfRepeated ? `${step}if (++${calls} > 1) throw error ?? new Error('${done}() was called twice');` : '',
      `${step}if (${failureTest(call.runner)}) ${reject}(error);`,
      // Resolving at once would swallow an assertion that fails just after `done()`.
      `${step}else void ${promise}.resolve().then(${resolve});`,
      '};',
      usesFail ? `${done}.fail = ${reject};` : '',
      statementsOf(source, fn, step),
    ];
    const lines = [
      `${step}return new ${promise}${isTyped ? '<void>' : ''}((${resolve}, ${reject}) => {`,
      ...inner.filter(Boolean).map((line) => step + step + line),
      `${step}});`,
      '}',
    ];
    const lineEnd = source.text.includes('\r\n') ? '\r\n' : '\n';
    const opening = fn.body.type === 'BlockStatement' ? '{' : ' {';
    const body = [opening, ...lines].join(lineEnd + indent);
    const returnType = returnTypeOf(fn);
    return [
      removeParameter(source, fixer, fn, parameter),
      ...(returnType ? [fixer.replaceText(returnType, `: ${promise}<void>`)] : []),
      fixer.replaceTextRange([bodyStart(source, fn), rangeOf(fn)[1]], body),
    ];
  };
}
