// Finds the parameter that a test or hook uses as a `done` callback.
import type { SourceCode } from 'eslint';
import { contextIndex, type TestCall } from '../calls/test-call.ts';
import {
  calleeName,
  callOf,
  callTaking,
  definitionOf,
  keyOf,
  memberOn,
  parametersOf,
  readsOf,
  variableOf,
  type Node,
} from '../syntax.ts';

const NEVER_ARRAYS = new Set(['Literal', 'TemplateLiteral', 'ObjectExpression', 'UnaryExpression']);
const TAKES_CALLBACK = /^(then|catch|finally|on|once|addEventListener|set(Timeout|Immediate)|nextTick|queueMicrotask)$/;
const CALLBACK_NAME = /^(done|cb|callback|next)$|Done$/;

/** The most arguments that a row of the table gives, if the source shows it. */
function widthOf(source: SourceCode, table: Node): number | undefined {
  if (table.type !== 'CallExpression') return 1;
  const rows = table.arguments[0] && definitionOf(source, table.arguments[0]);
  if (rows?.type !== 'ArrayExpression' || rows.elements.length === 0) return undefined;
  const values = rows.elements.map((row) => row && definitionOf(source, row));
  // Rows are spread into arguments only if every one is an array.
  if (values.some((row) => row && NEVER_ARRAYS.has(row.type))) return 1;
  let width = 0;
  for (const row of values) {
    if (row?.type !== 'ArrayExpression' || row.elements.some((cell) => cell?.type === 'SpreadElement'))
      return undefined;
    width = Math.max(width, row.elements.length);
  }
  return width;
}

/** Whether a parameter is called, or is handed to something that will call it. */
export function isUsedAsCallback(use: Node): boolean {
  if (callOf(use)) return true;
  const member = memberOn(use);
  if (member) return /^(fail|call|apply|bind)$/.test(keyOf(member) ?? '') && callOf(member) !== undefined;
  const call = callTaking(use);
  return (
    !!call && (TAKES_CALLBACK.test(calleeName(call)) || (use.type === 'Identifier' && CALLBACK_NAME.test(use.name)))
  );
}

export interface Callback {
  readonly parameter: Node;
  /** Whether the runner passes its context here, and no callback at all. */
  readonly isContext: boolean;
}

export function findCallback(source: SourceCode, call: TestCall): Callback | undefined {
  const { body, kind, runner, table } = call;
  if (!body || (kind !== 'test' && kind !== 'hook')) return undefined;
  const parameters = parametersOf(body);
  if (parameters.length === 0) return undefined;

  const position = runner.parameters.indexOf('done');
  if (position === -1) {
    const parameter = parameters[contextIndex(call) ?? -1];
    const variable = parameter && variableOf(source, parameter);
    return variable && readsOf(variable).some(isUsedAsCallback) ? { parameter, isContext: true } : undefined;
  }

  // Runners go by the function's `length`, which stops at the first default or rest parameter.
  const optional = parameters.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
  const counted = optional === -1 ? parameters : parameters.slice(0, optional);
  const width = table ? widthOf(source, table.node) : 0;
  const parameter = width === undefined ? undefined : counted[width + position];
  return parameter && { parameter, isContext: false };
}
