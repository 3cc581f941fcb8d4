export type BlockKind = 'describe' | 'test' | 'step' | 'hook';

/** What the rules need to know about a runner. */
export interface Runner {
  readonly name: string;
  readonly modules: RegExp;
  /** The functions that it exports or makes global, `x` and `f` forms included. */
  readonly blocks: ReadonlyMap<string, Block>;
  /** Whether importing it says whose the file's globals are. */
  readonly hasGlobals: boolean;
  /** Whether projects make their own `test` with `test.extend`, and import that. */
  readonly hasFixtures: boolean;
  /** Whether the module and `test` are one object, with the other functions as its members. */
  readonly exportsTest: boolean;
  /** What a test's function receives, after the arguments from a table. */
  readonly parameters: readonly ('context' | 'fixtures' | 'done')[];
  /** The characters that may follow `%` in a table's title. */
  readonly specifiers: string | undefined;
  /** The blocks that take a function or class in place of a title. */
  readonly functionTitles: readonly BlockKind[];
}

export interface Block {
  readonly kind: BlockKind;
  /** Its name without an `x` or `f` prefix. */
  readonly name: string;
}

function blocks(names: Partial<Record<BlockKind, string>>): Map<string, Block> {
  const entries = Object.entries(names) as [BlockKind, string][];
  return new Map(
    entries.flatMap(([kind, list]) => list.split(' ').map((name) => [name, { kind, name: name.replace(/^[xf]/, '') }])),
  );
}

const HOOKS = 'beforeAll beforeEach afterEach afterAll';

/** Not named `jest`: Jest declares that name in each module that a test loads. */
const jestRunner: Runner = {
  name: 'jest',
  modules: /^@jest\/globals$/,
  blocks: blocks({ describe: 'describe fdescribe xdescribe', test: 'test xtest it fit xit', hook: HOOKS }),
  hasGlobals: true,
  hasFixtures: false,
  exportsTest: false,
  parameters: ['done'],
  specifiers: 'psdifjoO#$',
  functionTitles: [],
};

export const vitest: Runner = {
  ...jestRunner,
  name: 'vitest',
  modules: /^(vitest|vite-plus\/test)$/,
  blocks: blocks({ describe: 'describe fdescribe xdescribe suite', test: 'test xtest it fit xit', hook: HOOKS }),
  hasFixtures: true,
  parameters: ['context'],
  specifiers: 'sdifjoOc#$',
  functionTitles: ['describe', 'test'],
};

export const playwright: Runner = {
  name: 'playwright',
  modules: /^(@playwright\/(test|experimental-ct-[\w-]+)|playwright\/test)$/,
  blocks: blocks({ describe: 'describe', test: 'test', step: 'step', hook: HOOKS }),
  hasGlobals: false,
  hasFixtures: true,
  exportsTest: true,
  parameters: ['fixtures'],
  specifiers: undefined,
  functionTitles: [],
};

const mocha: Runner = {
  ...jestRunner,
  name: 'mocha',
  modules: /^mocha$/,
  blocks: blocks({
    describe: 'describe xdescribe context xcontext suite',
    test: 'it xit specify xspecify test',
    hook: 'before beforeEach afterEach after suiteSetup setup teardown suiteTeardown',
  }),
  specifiers: undefined,
};

export const jasmine: Runner = {
  ...jestRunner,
  name: 'jasmine',
  modules: /^jasmine(-core)?$/,
  blocks: blocks({ describe: 'describe fdescribe xdescribe', test: 'it fit xit', hook: HOOKS }),
  specifiers: undefined,
};

export const nodeTest: Runner = {
  name: 'node:test',
  modules: /^node:test$/,
  blocks: blocks({ describe: 'describe suite', test: 'test it', hook: 'before beforeEach afterEach after' }),
  hasGlobals: false,
  hasFixtures: false,
  exportsTest: true,
  parameters: ['context', 'done'],
  specifiers: undefined,
  functionTitles: [],
};

export const bun: Runner = {
  ...jestRunner,
  name: 'bun',
  modules: /^bun:test$/,
  specifiers: 'psdifjo#',
  functionTitles: ['describe'],
};

export const defaultRunner = jestRunner;
export const runners: readonly Runner[] = [jestRunner, vitest, playwright, mocha, jasmine, nodeTest, bun];
