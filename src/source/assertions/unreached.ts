/** For a test that passed with no assertion seen to run: finds one that it was meant to run. In doubt, there is none. */
import type { Node } from '@babel/types';
import type { Frame } from '../../stack/frame.ts';
import { placeOf, type Source, sourceOf } from '../parse.ts';
import { contains, walk } from '../tree.ts';
import { type Blocker, type Branch, branchesOn, mayLeaveBefore } from './branches.ts';
import {
  contextParameterOf,
  type DeclaredTest,
  declaredTest,
  declares,
  isDeclaration,
  needNotPass,
} from './declared-tests.ts';
import { type Knowledge, mayHaveHiddenCheck } from './hidden.ts';
import { declarationOf, type IsContext } from './references.ts';
import { type Assertion, assertionAt, isChainEnd, isGuard, isMeantToRun } from './written.ts';

export interface Unreached {
  at: Frame;
  blocker: Blocker;
  /** The same function serves other tests, for which it may run the assertion. */
  isShared: boolean;
  /** Whether a test with these titles may be one of those. */
  declares: (titles: string[]) => boolean;
}

interface Site {
  assertion: Assertion;
  nodes: Node[];
  branches: Branch[];
}

function contextsAmong(nodes: Node[]): IsContext {
  return (fn, parameter) => nodes.includes(fn) && contextParameterOf(nodes[nodes.indexOf(fn) - 1]) === parameter;
}

function sitesIn(body: Node, around: Node[], isContext: IsContext): Site[] {
  const sites: Site[] = [];
  const visit = (node: Node, outer: Node[]): boolean => {
    const assertion = isChainEnd(node, outer.at(-1)) ? assertionAt(node, outer, isContext) : undefined;
    const nodes = [...outer, node];
    if (assertion)
      sites.push({ assertion, nodes, branches: branchesOn({ nodes, body, subject: assertion.values[0] }) });
    // A subtest is judged by itself.
    return !isDeclaration(node);
  };
  walk(body, visit, [...around]);
  return sites;
}

/** A function that loads its own assertions is written to be run somewhere else. */
function isSelfContained({ assertion, nodes, branches }: Site): boolean {
  const isLoadedInside = (node: Node): boolean =>
    node.type === 'Identifier' &&
    node.name === assertion.words[0] &&
    branches.some((branch) => declarationOf(node.name, nodes)?.around.includes(branch.node));
  return contains(assertion.node, isLoadedInside);
}

/** The declarations that have given no finding. A table's other rows need not ask again. */
const cleared = new WeakSet<DeclaredTest>();

export function unreachedAssertionOf(path: string, titles: string[], knowledge: Knowledge): Unreached | undefined {
  const source = sourceOf(path);
  const test = source && declaredTest(source, titles);
  if (!source || !test || cleared.has(test)) return undefined;
  const unreached = unreachedIn(test, source, knowledge);
  if (!unreached && test.isShared) cleared.add(test);
  return unreached;
}

function unreachedIn(test: DeclaredTest, source: Source, knowledge: Knowledge): Unreached | undefined {
  const { body, isShared } = test;
  const { path } = source;
  if (!body) return undefined;
  const around = [...test.around, test.call];
  if (needNotPass(around) || mayLeaveBefore(body)) return undefined;

  const isContext = contextsAmong([...around, body]);
  const counted = sitesIn(body, around, isContext).filter(
    (site) => !isGuard(site.assertion) && knowledge.isCounted(site.assertion.reference, path) && !isSelfContained(site),
  );
  // Nothing could have kept this one from running, so either the test skipped itself or we cannot see.
  if (counted.some(({ branches }) => branches.length === 0)) return undefined;
  const meant = counted.filter(
    ({ assertion, branches }) => isMeantToRun(assertion) && branches.every(({ kind }) => kind !== 'chosen'),
  );
  const [first] = meant;
  if (!first) return undefined;

  // A branch that was entered would have got to its assertion, unless something may lead out of it.
  const isWayOut = ({ type }: Node): boolean => /^(?:Return|Break|Continue|Throw)Statement$/.test(type);
  const skipped = meant.flatMap(({ assertion, branches }) => {
    const { node } = branches.at(-1) as Branch;
    return contains(node, (each) => isWayOut(each) && (each.end ?? 0) < (assertion.node.start ?? 0)) ? [] : node;
  });
  const wasSkipped = (nodes: Node[]): boolean => skipped.includes(nodes.at(-1) as Node);
  if (mayHaveHiddenCheck(body, around, { source, knowledge, isContext, wasSkipped })) return undefined;

  // Where there are several branches, which one was not taken is not known. A callback is the likeliest to have run.
  const kinds = first.branches.map(({ kind }) => kind as Blocker);
  const blocker = kinds.find((kind) => kind !== 'callback') ?? 'callback';
  return { at: placeOf(source, first.assertion.node), blocker, isShared, declares: (other) => declares(test, other) };
}
