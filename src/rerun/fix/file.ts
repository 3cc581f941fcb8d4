/** A file that `fix` may edit, as it was when it was read. */
import { readFileSync, realpathSync, statSync } from 'node:fs';
import type { File, Node } from '@babel/types';
import { treeOf } from '../../source/parse.ts';
import { walk } from '../../source/tree.ts';
import { endOf, startOf } from '../test-syntax.ts';

const MAX_BYTES = 2 ** 20;
const BOM = Buffer.from('\ufeff');

export interface Style {
  eol: string;
  /** One level of indentation. */
  indent: string;
  quote: string;
  hasSemicolons: boolean;
}

export interface TestFile {
  /** As findings have it. */
  name: string;
  /** With links resolved. */
  path: string;
  bytes: Buffer;
  /** Without a byte-order mark. */
  text: string;
  tree: File;
  style: Style;
  isTypeScript: boolean;
  encode(text: string): Buffer;
}

const ENDS_IN_SEMICOLON = /^(?:ExpressionStatement|ImportDeclaration|ReturnStatement)$/;

function styleOf(text: string, tree: File): Style {
  let [semicolons, doubles] = [0, 0];
  const steps = new Map<string, number>();
  walk(tree.program, (node) => {
    if (ENDS_IN_SEMICOLON.test(node.type)) semicolons += /\S;$/.test(text.slice(endOf(node) - 2, endOf(node))) ? 1 : -1;
    if (node.type === 'StringLiteral') doubles += text[startOf(node)] === '"' ? 1 : -1;
    const [first] = node.type === 'BlockStatement' ? node.body : [];
    const step = first && indentAt(text, startOf(first)).slice(indentAt(text, startOf(node)).length);
    if (step) steps.set(step, (steps.get(step) ?? 0) + 1);
  });
  const [[indent] = ['  ']] = [...steps].sort(([, a], [, b]) => b - a);
  const eol = /\r?\n/.exec(text)?.[0] ?? '\n';
  return { eol, indent, quote: doubles > 0 ? '"' : "'", hasSemicolons: semicolons >= 0 };
}

export const lineStartAt = (text: string, offset: number): number =>
  offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;

/** The indentation of the line that has this offset. */
export function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(lineStartAt(text, offset), offset))?.[0] ?? '';
}

export const codeOf = ({ text }: TestFile, node: Node): string => text.slice(startOf(node), endOf(node));

/** Undefined if it does not parse. What is not UTF-8 is taken a byte to a character, so that every byte is kept. */
function fileFrom(name: string, path: string, bytes: Buffer): TestFile | undefined {
  const mark = bytes.subarray(0, bytes.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0);
  const body = bytes.subarray(mark.length);
  const encoding = Buffer.from(body.toString()).equals(body) ? 'utf8' : 'latin1';
  const text = body.toString(encoding);
  const tree = treeOf(text, path);
  const encode = (edited: string): Buffer => Buffer.concat([mark, Buffer.from(edited, encoding)]);
  const isTypeScript = /\.[cm]?tsx?$/.test(path);
  return tree && { name, path, bytes, text, tree, style: styleOf(text, tree), isTypeScript, encode };
}

export function readTestFile(name: string, path: string): TestFile | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_BYTES
      ? fileFrom(name, realpathSync(path), readFileSync(path))
      : undefined;
  } catch {
    return undefined;
  }
}
