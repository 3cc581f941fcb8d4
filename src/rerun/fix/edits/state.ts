/** Clean-ups for the spies, clocks, mock values, request handlers, variables and globals that a test changed. */
import type { Node } from '@babel/types';
import { contains, isCall, isMember, namesOf, textOf, walk, withoutTypes } from '../../../source/tree.ts';
import { callbackAround, endOf, startOf } from '../../test-syntax.ts';
import { type Remedy, replace, styled, visibleEndOf } from '../edit.ts';
import { codeOf, indentAt } from '../file.ts';
import { importOf, RUNNER_MODULE, useImport } from './imports.ts';
import { type CleanUp, paragraphBeforeTests, rootOf } from './placing.ts';
import { callOn, pathTo, type Site, type Spot } from './site.ts';
import { firstLike, inPascalCase, madeBy, statementAround } from './subject.ts';

const TESTING_LIBRARY = /^@testing-library\/(?:react|vue|svelte|preact)(?:\/pure)?$/;
const SETS_MOCK = /^mock(?:Implementation|ReturnValue|ResolvedValue|RejectedValue)(?:Once)?$/;

/** Calls that another method of the same object undoes. */
const UNDONE_BY: [call: RegExp, method: string][] = [
  [/^(?:jest|vi)\.(?:useFakeTimers|setSystemTime)$/, 'useRealTimers'],
  [/^vi\.stubEnv$/, 'unstubAllEnvs'],
  [/^vi\.stubGlobal$/, 'unstubAllGlobals'],
  [/\btimers\.enable$/, 'reset'],
  [/\b(?:local|session)Storage\.setItem$/, 'clear'],
  [/\b\w*(?:[sS]erver|[wW]orker)\.use$/, 'resetHandlers'],
];

function callAfter(path: Node[] | undefined, receiver: string, method: string): CleanUp[] {
  const uses = receiver.match(/[\w$]+/g) ?? [];
  return path ? [{ path, uses, undo: () => [`${receiver}.${method}();`] }] : [];
}

export function undoCall({ file, path }: Site): CleanUp[] {
  const found = callOn(path);
  if (!found) return [];
  const { call, names } = found;
  const statement = statementAround(path);
  if (names[0] === 'nock') return callAfter(statement, 'nock', 'cleanAll');
  if (statement && names.join('.') === 'process.chdir')
    return [
      {
        path: firstLike(statement, (node) => isCall(node) && namesOf(node).join('.') === 'process.chdir'),
        saved: { name: 'originalCwd', value: 'process.cwd()' },
        undo: () => ['process.chdir(originalCwd);'],
      },
    ];
  const [, method] = UNDONE_BY.find(([pattern]) => pattern.test(names.join('.'))) ?? [];
  return method && isMember(call.callee) ? callAfter(statement, codeOf(file, call.callee.object), method) : [];
}

/** The first call of the chain at a place, as `spyOn` in `vi.spyOn(a, 'b').mockReturnValue(1)`. */
function firstCallOn(path: Node[]): ReturnType<typeof callOn> {
  const found = callOn(path);
  const callee = found?.call.callee;
  return found && isMember(callee) && isCall(callee.object)
    ? firstCallOn([...found.path, callee, callee.object])
    : found;
}

function spyType({ file }: Spot, mocker: string, target: Node, key: string): string | undefined {
  if (mocker !== 'jest') return undefined;
  const member = `${codeOf(file, target)}.${key}`;
  if (!importOf(file, /^@jest\/globals$/)) return 'jest.SpyInstance';
  return /^[\w$.]+$/.test(member) ? `jest.Spied<typeof ${member}>` : undefined;
}

/** The one spy or clock first, since to restore them all may take one from another test. */
export function restoreSpy(site: Site): CleanUp[] {
  const { file } = site;
  const found = firstCallOn(site.path);
  if (!found || !isMember(found.call.callee)) return [];
  const { call, method, path } = found;
  const mocker = codeOf(file, found.call.callee.object);
  const [target, key] = [call.arguments[0], textOf(call.arguments[1])];
  const one = (name: string, restore: string, type?: string): CleanUp[] => {
    const made = madeBy({ file, path }, name, type);
    return made ? [{ ...made, undo: (dot) => [`${made.subject.name}${dot}${restore}();`] }] : [];
  };
  const every = (restore: string): CleanUp[] => callAfter(statementAround(path), mocker, restore);
  const name = key && /^[a-z_$][\w$]*$/i.test(key) ? `${key}Spy` : 'spy';

  if (method === 'spyOn' && target)
    return [...one(name, 'mockRestore', spyType(site, mocker, target, key ?? '[]')), ...every('restoreAllMocks')];
  if (/^(?:method|getter|setter)$/.test(method)) return [...one(name, 'mock.restore'), ...every('restoreAll')];
  if (method === 'install') return one('clock', 'uninstall', `ReturnType<typeof ${mocker}.install>`);
  if (!/sinon|sandbox/i.test(mocker)) return [];
  if (method === 'useFakeTimers') return [...one('clock', 'restore', 'sinon.SinonFakeTimers'), ...every('restore')];
  const type = method === 'stub' ? 'sinon.SinonStub' : 'sinon.SinonSpy';
  return [...(/^(?:stub|spy)$/.test(method) ? one(name, 'restore', type) : []), ...every('restore')];
}

/** To clear a mock keeps what it was told to return. */
export function resetInsteadOfClear({ file, path }: Site): Remedy[] {
  const found = callOn(path);
  if (!found || !SETS_MOCK.test(found.method)) return [];
  const mock = receiverAt({ file, path });
  const remedies: Remedy[] = [];
  walk(file.tree.program, (node, around) => {
    const callee = isCall(node) && isMember(node.callee) ? node.callee : undefined;
    const name = callee && namesOf(callee).at(-1);
    const isClear =
      name === 'clearAllMocks' || (name === 'mockClear' && callee && codeOf(file, callee.object) === mock);
    const hook = isClear ? callbackAround(around) : undefined;
    // The hook must be one of this test's.
    if (!callee || !hook || hook.role === 'test' || !path.includes(around[hook.depth - 3] as Node)) return;
    const reset = name === 'mockClear' ? 'mockReset' : 'resetAllMocks';
    const edit = replace(file, startOf(callee.property), endOf(callee.property), reset);
    remedies.push({ edits: [edit], summary: `replaced ${name} with ${reset}` });
  });
  return remedies;
}

/** The mock at the start of a chain of settings. */
function receiverAt({ file, path }: Spot): string | undefined {
  let node: Node | undefined = callOn(path)?.call;
  while (isCall(node) && isMember(node.callee) && SETS_MOCK.test(namesOf(node.callee).at(-1) ?? ''))
    node = node.callee.object;
  if (!node || contains(node, (each) => isCall(each) && namesOf(each).at(-1) !== 'mocked')) return undefined;
  return node.extra?.['parenthesized'] ? undefined : codeOf(file, node);
}

export function resetMock({ file, path }: Site): CleanUp[] {
  const mock = SETS_MOCK.test(callOn(path)?.method ?? '') ? receiverAt({ file, path }) : undefined;
  return mock === undefined ? [] : callAfter(statementAround(path), mock, 'mockReset');
}

function targetOf(write: Node | undefined): Node | undefined {
  if (write?.type === 'AssignmentExpression') return write.left;
  return write?.type === 'UnaryExpression' && write.operator === 'delete' ? write.argument : undefined;
}

/** It may be set on another machine, and to assign undefined would store that word. */
const setOrDelete = (variable: string, value: string, assign: string): string[] => [
  `if (${value} === undefined) {`,
  `\tdelete ${variable};`,
  '} else {',
  `\t${assign}`,
  '}',
];

/** For a test that already puts a variable back, or unsets it, by assigning undefined. */
export function deleteIfUndefined({ file, path: around, finding }: Site): Remedy[] {
  const [block, statement] = statementAround(around)?.slice(-2) ?? [];
  const write = statement?.type === 'ExpressionStatement' ? statement.expression : undefined;
  if (!statement || write?.type !== 'AssignmentExpression' || !/ to (?:the text ")?undefined"?$/.test(finding.message))
    return [];
  const right = withoutTypes(write.right);
  if (block?.type !== 'BlockStatement' || namesOf(right).includes('') || contains(write, isCall)) return [];
  const [variable, value] = [codeOf(file, write.left), codeOf(file, right)];
  const lines =
    value === 'undefined' ? [`delete ${variable};`] : setOrDelete(variable, value, `${codeOf(file, write)};`);
  const text = styled(file, lines, indentAt(file.text, startOf(statement))).trimStart();
  const edit = replace(file, startOf(statement), visibleEndOf(file, statement), text);
  return [{ edits: [edit], summary: `deleted ${variable} in place of assigning undefined` }];
}

export function restoreValue({ file, path: around, finding }: Site): CleanUp[] {
  const target = targetOf(pathTo(around, (node) => targetOf(node) !== undefined)?.at(-1));
  const path = statementAround(around);
  if (!isMember(target) || !path || path.at(-1)?.type !== 'ExpressionStatement') return [];
  const names = namesOf(target);
  const code = codeOf(file, target);
  if (names.includes('') || contains(target, isCall)) return [];
  const saved = { name: `original${inPascalCase(names.at(-1) ?? '')}`, value: code };
  if (new RegExp(`\\b${saved.name}\\b`).test(file.text)) saved.name = saved.name.replace('original', 'previous');
  const isAlike = (node: Node): boolean => namesOf(targetOf(node) ?? node).join() === names.join() && !isCall(node);
  const common = { path: firstLike(path, isAlike), uses: [rootOf(target)] };
  // Without semicolons, a line that starts with a bracket would continue the one above.
  const assign = `${code.startsWith('(') && !file.style.hasSemicolons ? ';' : ''}${code} = ${saved.name};`;
  if (names.slice(0, -1).join('.') === 'process.env')
    return [{ ...common, saved, undo: () => setOrDelete(code, saved.name, assign) }];
  const restore = { ...common, saved, undo: () => [assign] };
  // TypeScript lets only an optional property be deleted.
  const isNew = finding.message.endsWith('left set') && (!file.isTypeScript || /\bany\b/.test(code));
  return isNew && names[0] !== 'process' ? [{ ...common, undo: () => [`delete ${code};`] }, restore] : [restore];
}

/** Testing Library unmounts by itself only where `afterEach` is a global. */
export function addCleanup({ file }: Spot, runner: string): Remedy[] {
  const isImported = importOf(file, TESTING_LIBRARY) && importOf(file, RUNNER_MODULE);
  if (!isImported || !['Vitest', 'node:test'].includes(runner) || /\bcleanup\b/.test(file.text)) return [];
  const [hook, cleanup] = [useImport(file, RUNNER_MODULE, 'afterEach'), useImport(file, TESTING_LIBRARY, 'cleanup')];
  const edit = paragraphBeforeTests(file, [`${hook.code}(${cleanup.code});`]);
  return edit ? [{ edits: [...hook.edits, ...cleanup.edits, edit], summary: 'added afterEach(cleanup)' }] : [];
}
