// The grammar of the runners' APIs: what each member of, and each call to, a known value gives.
import type { Node } from '../syntax.ts';
import { nodeTest, playwright, vitest, type Block, type Runner } from './runners.ts';

export interface BlockApi extends Block {
  readonly role: 'block';
  readonly runner: Runner;
  /** The last member of the chain, such as `skip`. */
  readonly modifier?: string;
  readonly table?: Table;
}

export interface Table {
  readonly method: string;
  /** The `each(rows)` call, or the tagged template. */
  readonly node: Node;
}

export type Api =
  | BlockApi
  /** A runner's module, a module of the project's that may export an extended `test`, or a test's context. */
  | { readonly role: 'module' | 'fixtures' | 'context'; readonly runner: Runner }
  | { readonly role: 'expect' | 'assert'; readonly runner: Runner; readonly isAsync?: boolean }
  /** A function that returns `gives`, such as `test.skipIf` or `test.each`. */
  | { readonly role: 'builder'; readonly gives: Api; readonly tableMethod?: string };

const words = (list: string): Set<string> => new Set(list.split(' '));

// One list serves all runners, since none of them gives another's word a different meaning.
const MODIFIERS = words(
  'only skip todo concurrent sequential serial parallel shuffle failing fails fail fixme expectFailure',
);
const BUILDERS = words('skipIf runIf if todoIf failingIf concurrentIf serialIf override');
const TABLES = words('each for');
const FIXTURE_EXPORTS = words('test it expect');
const CONTEXT_BLOCKS = words('test before beforeEach afterEach after');

export function moduleApi(runner: Runner): Api {
  return runner.exportsTest ? { role: 'block', runner, kind: 'test', name: 'test' } : { role: 'module', runner };
}

/** What a runner exports, or makes global, under a name. */
export function exportedApi(runner: Runner, name: string): Api | undefined {
  const block = runner.blocks.get(name);
  if (block) return { role: 'block', runner, kind: block.kind, name: block.name };
  if (name === 'expect' || name === 'assert') return { role: name, runner };
  if (name === 'expectAsync') return { role: 'expect', runner, isAsync: true };
  if (runner !== playwright) return undefined;
  if (name === 'mergeTests') return { role: 'builder', gives: moduleApi(runner) };
  if (name === 'mergeExpects') return { role: 'builder', gives: { role: 'expect', runner } };
  return undefined;
}

function memberOfBlock(api: BlockApi, key: string): Api | undefined {
  if (api.kind === 'hook' || api.table) return undefined;
  if (MODIFIERS.has(key)) return { ...api, modifier: key };
  if (BUILDERS.has(key)) return { role: 'builder', gives: api };
  if (TABLES.has(key)) return { role: 'builder', gives: api, tableMethod: key };
  if (api.kind !== 'test' || api.modifier) return undefined;

  // A global `test` with members that its supposed runner lacks belongs to the runner that has them.
  const { runner } = api;
  if (key === 'extend') return { role: 'builder', gives: { ...api, runner: runner.hasFixtures ? runner : vitest } };
  if (runner.exportsTest) return key === 'default' ? api : exportedApi(runner, key);
  return (runner === vitest ? exportedApi(vitest, key) : undefined) ?? exportedApi(playwright, key);
}

export function memberOf(api: Api, key: string): Api | undefined {
  switch (api.role) {
    case 'module':
      return key === 'default' ? api : exportedApi(api.runner, key);
    case 'fixtures':
      return FIXTURE_EXPORTS.has(key) ? exportedApi(api.runner, key) : undefined;
    case 'block':
      return memberOfBlock(api, key);
    case 'context':
      if (api.runner !== nodeTest) return key === 'expect' ? exportedApi(api.runner, key) : undefined;
      return key === 'assert' || CONTEXT_BLOCKS.has(key) ? exportedApi(nodeTest, key) : undefined;
    case 'expect':
      if (key === 'soft' || key === 'default' || key === 'expect') return api;
      if (key === 'poll' || key === 'element') return { ...api, isAsync: true };
      return key === 'configure' || key === 'extend' ? { role: 'builder', gives: api } : undefined;
    case 'assert':
      return { ...api, isAsync: key === 'rejects' || key === 'doesNotReject' };
    case 'builder':
      return undefined;
  }
}

export function isAssertionApi(api: Api): boolean {
  return api.role === 'builder' ? isAssertionApi(api.gives) : api.role === 'expect' || api.role === 'assert';
}

/** What a builder returns from the call or tagged template at `node`. */
export function resultOf({ gives, tableMethod }: Extract<Api, { role: 'builder' }>, node: Node): Api {
  return tableMethod && gives.role === 'block' ? { ...gives, table: { method: tableMethod, node } } : gives;
}
