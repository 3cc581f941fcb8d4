// Where a runner's API enters a file: imports, `require` calls and globals.
import type { Scope, SourceCode } from 'eslint';
import type * as ESTree from 'estree';
import { callOf, parentOf, readsOf, stringOf, wrapped, type Node } from '../syntax.ts';
import { exportedApi, memberOf, moduleApi, type Api } from './api.ts';
import { runners, type Runner } from './runners.ts';
import type { Settings } from './settings.ts';

/** An expression that evaluates to part of an API, or a name or pattern that is bound to it. */
export interface Origin {
  readonly node: Node;
  readonly api: Api;
  readonly isBinding: boolean;
}

interface Load {
  readonly module: string;
  readonly node: Node;
  readonly isBinding: boolean;
  /** The export that is taken, if it is not the whole module. */
  readonly name?: string | undefined;
}

interface ImportEquals {
  type: 'TSImportEqualsDeclaration';
  id: ESTree.Identifier;
  moduleReference: { expression?: Node };
}

const PROJECT_MODULE = /^(\.|\/|#|~|@\/)/;
const ASSERT_MODULE = /^(node:)?assert(\/strict)?$/;

function* importsOf(program: ESTree.Program): Generator<Load> {
  for (const statement of program.body as (ESTree.Program['body'][number] | ImportEquals)[]) {
    if (statement.type === 'TSImportEqualsDeclaration') {
      const module = stringOf(statement.moduleReference.expression);
      if (module) yield { module, node: statement.id, isBinding: true };
    }
    if (statement.type !== 'ImportDeclaration') continue;
    const module = String(statement.source.value);
    if (statement.specifiers.length === 0) yield { module, node: statement.source, isBinding: false };
    for (const specifier of statement.specifiers) {
      const imported = specifier.type === 'ImportSpecifier' ? specifier.imported : undefined;
      const name = imported?.type === 'Identifier' ? imported.name : stringOf(imported);
      yield { module, node: specifier.local, isBinding: true, name };
    }
  }
}

function* loadsOf(source: SourceCode, requires: Node[]): Generator<Load> {
  yield* importsOf(source.ast);
  for (const node of requires.map(callOf)) {
    const module = stringOf(node?.arguments[0]);
    if (node && module) yield { module, node, isBinding: false };
  }
  // Searching the text is cheaper than having the linter offer every node to a listener.
  for (const { index } of source.text.matchAll(/\bimport\s*[(/]/g)) {
    const expression = source.getNodeByRangeIndex(index);
    if (expression?.type !== 'ImportExpression') continue;
    const module = stringOf(expression.source);
    const node = parentOf(wrapped(expression));
    if (module && node.type === 'AwaitExpression') yield { module, node, isBinding: false };
  }
}

function isAmbient({ defs }: Scope.Variable): boolean {
  return defs.every(({ node, parent }) =>
    [node, parent].some((part) => (part as { declare?: boolean } | null)?.declare),
  );
}

/** The uses of names that the file does not define, and of a `require` that it makes with `createRequire`. */
function globalsOf(source: SourceCode): ESTree.Identifier[] {
  const globalScope = source.scopeManager.scopes[0];
  if (!globalScope) return [];
  const uses = globalScope.through
    .filter((reference) => !reference.resolved)
    .map(({ identifier }) => identifier as Node);
  const fileScopes = globalScope.childScopes.filter((scope) => scope.block.type === 'Program');
  for (const scope of [globalScope, ...fileScopes]) {
    for (const variable of scope.variables) {
      if (variable.references.length === 0 || !(variable.name === 'require' || isAmbient(variable))) continue;
      for (const read of readsOf(variable)) uses.push(read);
    }
  }
  return uses as ESTree.Identifier[];
}

function runnerOfModule(module: string): Runner | undefined {
  return runners.find((runner) => runner.modules.test(module));
}

export function* originsOf(source: SourceCode, settings: Settings): Generator<Origin> {
  const globals = globalsOf(source);
  const requires = globals.filter(({ name }) => name === 'require');
  const loads = [...loadsOf(source, requires)];
  const imported = loads.flatMap(({ module }) => runnerOfModule(module) ?? []);
  // A Mocha file may import `mock` from node:test, or `expect` from Playwright, and its globals are still Mocha's.
  const globalRunner = imported.find((runner) => runner.hasGlobals) ?? settings.runner;
  const fileRunner = imported.find((runner) => runner.hasFixtures) ?? imported[0] ?? settings.runner;

  function apiOfLoad({ module, name }: Load): Api | undefined {
    const runner = runnerOfModule(module) ?? (settings.modules.includes(module) ? fileRunner : undefined);
    const alias = name && settings.aliases.get(name);
    let whole: Api | undefined;
    if (runner) whole = moduleApi(runner);
    else if (ASSERT_MODULE.test(module)) whole = { role: 'assert', runner: globalRunner };
    else if (module === 'expect') whole = { role: 'expect', runner: globalRunner };
    else if (module === 'chai') whole = { role: 'module', runner: globalRunner };
    else if (fileRunner.hasFixtures && PROJECT_MODULE.test(module)) whole = { role: 'fixtures', runner: fileRunner };
    const api = whole && name ? memberOf(whole, name) : whole;
    return api ?? (alias ? exportedApi(fileRunner, alias) : undefined);
  }

  for (const load of loads) {
    const api = apiOfLoad(load);
    if (api) yield { node: load.node, api, isBinding: load.isBinding };
  }
  for (const node of globals) {
    const api = exportedApi(globalRunner, settings.aliases.get(node.name) ?? node.name);
    if (api) yield { node, api, isBinding: false };
  }
}
