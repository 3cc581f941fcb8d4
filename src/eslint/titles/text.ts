// What can be known of a title's text before the tests run, and where that text is written.
import type { SourceCode } from 'eslint';
import { definitionOf, isExported, rangeOf, readsOf, unwrap, variableOf, type Node } from '../syntax.ts';
import { constantOf } from './constant.ts';

/** Stands in a title for a part that is known only at run time. It is a noncharacter, which no text should hold. */
export const UNKNOWN = '\uFDD0';

interface Piece {
  readonly text: string;
  /** The string literal or template element that spells it out. */
  readonly literal?: Node;
}

export interface TitleText {
  readonly text: string;
  readonly pieces: readonly Piece[];
}

function pieceOf(source: SourceCode, node: Node): Piece {
  if (node.type === 'Literal' && typeof node.value === 'string') return { text: node.value, literal: node };
  const value = constantOf(source, node)?.value;
  return { text: typeof value === 'string' || typeof value === 'number' ? String(value) : UNKNOWN };
}

/** The pieces of an expression that is sure to be a string. */
function piecesOf(source: SourceCode, node: Node): Piece[] | undefined {
  if (node.type === 'TemplateLiteral') {
    return node.quasis.flatMap((literal, index) => {
      const expression = node.expressions[index];
      return [{ text: literal.value.cooked ?? '', literal }, ...(expression ? [pieceOf(source, expression)] : [])];
    });
  }
  if (node.type === 'Literal') return typeof node.value === 'string' ? [pieceOf(source, node)] : undefined;

  const operands: Node[] = [];
  let left: Node = node;
  for (; left.type === 'BinaryExpression' && left.operator === '+'; left = unwrap(left.left)) operands.push(left.right);
  if (operands.length === 0) return undefined;
  const parts = [left, ...operands.reverse()].map((operand) => {
    const inner = unwrap(operand);
    if (inner.type === 'TemplateLiteral') return piecesOf(source, inner);
    const value = constantOf(source, inner)?.value;
    return typeof value === 'string' ? [pieceOf(source, inner)] : undefined;
  });
  // A number may be added to its neighbour before it becomes text, so only strings count as known.
  return parts.some(Boolean) ? parts.flatMap((part) => part ?? [{ text: UNKNOWN }]) : undefined;
}

function join(pieces: readonly Piece[]): string {
  return pieces.map(({ text }) => text).join('');
}

/** Whether a change to the definition of a title changes nothing but that title. */
function isOnlyUse(source: SourceCode, title: Node, definition: Node): boolean {
  if (title === definition) return true;
  const variable = variableOf(source, title);
  const declared = variable?.defs[0];
  if (!variable || declared?.type !== 'Variable' || !declared.node.init) return false;
  return unwrap(declared.node.init) === definition && readsOf(variable).length === 1 && !isExported(variable);
}

/** The text of a title that is sure to be a string. */
export function readTitle(source: SourceCode, title: Node): TitleText | undefined {
  const definition = definitionOf(source, title);
  let pieces = piecesOf(source, definition);
  if (!pieces || join(pieces).includes(UNKNOWN)) {
    const value = constantOf(source, unwrap(title))?.value;
    if (typeof value === 'string') pieces = [{ text: value }];
  }
  if (!pieces) return undefined;
  const text = join(pieces);
  return { text, pieces: isOnlyUse(source, unwrap(title), definition) ? pieces : [{ text }] };
}

/** One character of a literal as it is written: an escape, a line end or a code unit. */
const SPELLING = /\\(?:u\{[\da-fA-F]+\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|[0-3][0-7]{0,2}|[4-7][0-7]?|\r\n|[^])|\r\n|[^]/g;

function lengthOf(spelling: string): number {
  if (/^\\[\r\n\u2028\u2029]/.test(spelling)) return 0;
  return spelling.startsWith('\\u{') && parseInt(spelling.slice(3), 16) > 0xffff ? 2 : 1;
}

/** Where each code unit of a literal's value starts in the source, and then where the last one ends. */
function offsetsOf(source: SourceCode, literal: Node): number[] {
  const [start, end] = rangeOf(literal);
  const closing = literal.type === 'TemplateElement' && !literal.tail ? '${'.length : 1;
  const offsets: number[] = [];
  for (const { 0: spelling, index } of source.text.slice(start + 1, end - closing).matchAll(SPELLING)) {
    for (let units = lengthOf(spelling); units > 0; units--) offsets.push(start + 1 + index);
  }
  return [...offsets, end - closing];
}

/** The source ranges that spell the text from `start` to `end`, unless some of it is written elsewhere. */
export function rangesOf(source: SourceCode, title: TitleText, start: number, end: number): [number, number][] | null {
  const ranges: [number, number][] = [];
  let position = 0;
  for (const { text, literal } of title.pieces) {
    const from = Math.max(start - position, 0);
    const to = Math.min(end - position, text.length);
    position += text.length;
    if (from >= to) continue;
    if (!literal) return null;
    const offsets = offsetsOf(source, literal);
    ranges.push([offsets[from]!, offsets[to]!]);
  }
  return ranges;
}
