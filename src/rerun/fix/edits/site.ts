import type { Node } from '@babel/types';
import type { Finding } from '../../../core/findings/finding.ts';
import { type Call, isCall, isFunction, namesOf } from '../../../source/tree.ts';
import { callbackAround } from '../../test-syntax.ts';
import type { TestFile } from '../file.ts';

/** A place in a file, as the nodes around it, outermost first. */
export interface Spot {
  file: TestFile;
  path: Node[];
}

/** What the choice of an edit may depend on. */
export interface Site extends Spot {
  finding: Finding;
  runner: string;
  /** The other files that may call a helper of this one. */
  others(): TestFile[];
  /** The test files that have this finding. */
  owners: TestFile[];
}

/** The path to the innermost node of a kind, within the innermost function. */
export function pathTo(path: Node[], isWanted: (node: Node) => boolean): Node[] | undefined {
  const depth = path.findLastIndex((node) => isWanted(node) || isFunction(node));
  return depth !== -1 && isWanted(path[depth] as Node) ? path.slice(0, depth + 1) : undefined;
}

export function callOn(path: Node[]): { call: Call; path: Node[]; names: string[]; method: string } | undefined {
  const toCall = pathTo(path, isCall);
  const call = toCall?.at(-1) as Call | undefined;
  const names = call ? namesOf(call.callee) : [];
  return call && toCall && { call, path: toCall, names, method: names.at(-1) ?? '' };
}

/** The name of the `done` parameter of the test or hook around a place. */
export function doneAround(path: Node[], runner: string): string | undefined {
  const callback = callbackAround(path);
  if (!callback || runner === 'Vitest' || namesOf(path[callback.depth - 1] as Node).includes('each')) return undefined;
  const parameters = callback.fn.params.flatMap((each) => (each.type === 'Identifier' ? each.name : []));
  return parameters.filter((name) => name !== 'this')[runner === 'node:test' ? 1 : 0];
}
