/** Clean-ups for the timers, listeners, servers and clients that a test made itself. */
import type { Node } from '@babel/types';
import { bindingOf } from '../../../source/bindings.ts';
import { contains, isCall, isFunction, isMember, namesOf, textOf } from '../../../source/tree.ts';
import { callbackAround, endOf, startOf } from '../../test-syntax.ts';
import { linesBefore, replace } from '../edit.ts';
import { codeOf } from '../file.ts';
import { type CleanUp, rootOf } from './placing.ts';
import { callOn, doneAround, type Site } from './site.ts';
import { freeName, initialValueOf, inPascalCase, type Made, madeBy, statementAround } from './subject.ts';

const TIMERS: Record<string, [name: string, clear: string] | undefined> = {
  setTimeout: ['timer', 'clearTimeout'],
  setInterval: ['interval', 'clearInterval'],
  requestAnimationFrame: ['frame', 'cancelAnimationFrame'],
};

const REMOVERS: Record<string, string | undefined> = {
  addEventListener: 'removeEventListener',
  addListener: 'removeListener',
  on: 'off',
  once: 'off',
};

/** The methods that may close what a function of this name makes. Those of Node's own objects return no promise. */
const CLOSERS: [maker: RegExp, methods: string[], isAsync?: true][] = [
  [/^(?:create\w*Server|\w*Server|listen|watch|createSocket|WebSocket|EventSource|BroadcastChannel)$/, ['close']],
  [/^(?:connect|createConnection|Socket|Agent)$/, ['destroy']],
  [/^(?:spawn|fork|exec|execFile)$/, ['kill']],
  [/Redis/, ['disconnect']],
  [/^(?:Pool|createPool|Client)$/, ['end', 'close'], true],
  [/^createClient$/, ['quit', 'close'], true],
  [/^Worker$/, ['terminate', 'close'], true],
  [/^knex$/i, ['destroy'], true],
  [/^/, ['close', 'end', 'destroy', 'disconnect'], true],
];

/** To cancel a callback that asserts, or that something waits for, would hide the mistake. */
function isAwaitedOrAsserts(callback: Node | undefined, done: string | undefined): boolean {
  const isTelling = (name: string): boolean =>
    name === done || /^(?:expect|assert|should|resolve|reject|t)$/.test(name);
  return !callback || contains(callback, (node) => node.type === 'Identifier' && isTelling(node.name));
}

export function clearTimer({ file, path, runner }: Site): CleanUp[] {
  const found = callOn(path);
  const [name, clear] = (found && TIMERS[found.method]) ?? [];
  if (!found || !name || !clear) return [];
  const [given] = found.call.arguments;
  const callback = given?.type === 'Identifier' ? (initialValueOf(given.name, path)?.at(-1) ?? given) : given;
  const isInPromise = found.path.some((node) => node.type === 'NewExpression' && rootOf(node) === 'Promise');
  // A timeout in a callback is a part of some work, which the test should wait for.
  const isInCallback = (callbackAround(path)?.depth ?? Infinity) < path.findLastIndex(isFunction);
  if (name === 'timer' && isInCallback) return [];
  if (isInPromise || (name === 'timer' && isAwaitedOrAsserts(callback, doneAround(path, runner)))) return [];
  const callee = codeOf(file, found.call.callee);
  const made = madeBy(
    { file, path: found.path },
    name,
    rootOf(found.call) === 'window' ? 'number' : `ReturnType<typeof ${callee}>`,
  );
  return made ? [{ ...made, undo: () => [`${callee.replace(/\w+$/, clear)}(${made.subject.name});`] }] : [];
}

export function removeListener({ file, path: around }: Site): CleanUp[] {
  const found = callOn(around);
  const remover = found && REMOVERS[found.method];
  const path = statementAround(around);
  if (!found || !remover || !path || !isMember(found.call.callee)) return [];
  const target = found.call.callee.object;
  const [type, handler, options] = found.call.arguments;
  if (!type || !handler || contains(target, isCall)) return [];
  // Only the capture flag tells listeners apart.
  const flag = options && /capture|^true$/.test(codeOf(file, options)) ? ', true' : '';
  const undoFor = (name: string) => (): string[] => [
    `${codeOf(file, target)}.${remover}(${codeOf(file, type)}, ${name}${flag});`,
  ];
  const uses = [target, type, handler].map(rootOf).filter(Boolean);
  if (!isFunction(handler))
    return contains(handler, isCall) ? [] : [{ path, uses, undo: undoFor(codeOf(file, handler)) }];
  // Moved out of the call, a parameter would lose the type that it gets there.
  if (file.isTypeScript && handler.params.some((each) => !('typeAnnotation' in each && each.typeAnnotation))) return [];
  const start = file.text.slice(startOf(found.call), startOf(handler));
  const wanted = `on${inPascalCase(textOf(type) ?? 'event')}`;
  const name = freeName({ file, path }, wanted, (node) => codeOf(file, node).startsWith(start));
  const localEdits = [
    linesBefore(file, path.at(-1) as Node, [`const ${name} = ${codeOf(file, handler)};`]),
    replace(file, startOf(handler), endOf(handler), name),
  ];
  return [{ path, localEdits, undo: undoFor(name) }];
}

const withoutAwait = (node: Node): Node => (node.type === 'AwaitExpression' ? node.argument : node);

function typeOf({ file, path }: Site, value: Node): string | undefined {
  const call = withoutAwait(value);
  if (!isCall(call)) return undefined;
  const callee = codeOf(file, call.callee);
  const isLocal = bindingOf(rootOf(call), path.slice(callbackAround(path)?.depth)) !== 'undeclared';
  if (isLocal || !/^[\w$.]+$/.test(callee)) return undefined;
  if (call.type === 'NewExpression') return callee;
  return call === value ? `ReturnType<typeof ${callee}>` : `Awaited<ReturnType<typeof ${callee}>>`;
}

function closersOf(site: Site, made: Made | undefined): CleanUp[] {
  if (!made) return [];
  const maker = namesOf(withoutAwait(made.value)).at(-1) ?? '';
  const [, methods = [], isAsync] = CLOSERS.find(([pattern]) => pattern.test(maker)) ?? [];
  const subject = { ...made.subject, type: made.subject.type ?? typeOf(site, made.value) };
  return methods.map((method) => ({
    path: made.path,
    subject,
    isAsync,
    undo: (dot) => [`${isAsync ? 'await ' : ''}${subject.name}${dot}${method}();`],
  }));
}

/** A variable from outside the test is closed after the test's own statement, and a module never. */
function holderOf({ file, path }: Site, name: string, toValue: Node[] | undefined): Made | undefined {
  const callback = callbackAround(path);
  const value = toValue?.at(-1);
  const isModule = value ? namesOf(withoutAwait(value)).join() === 'require' : bindingOf(name, path) !== 'local';
  if (isModule) return undefined;
  if (toValue && (!callback || toValue.includes(callback.fn))) return madeBy({ file, path: toValue }, name);
  const statement = callback && statementAround(path.slice(0, callback.depth + 3));
  return statement && { path: statement, subject: { name }, value: value ?? callOn(path)?.call ?? callback.fn };
}

/** What is to be closed is the call's result, as of `app.listen()`, or its receiver, as of `server.listen()`. */
export function closeHandle(site: Site): CleanUp[] {
  const { file } = site;
  const found = callOn(site.path);
  if (!found) return [];
  const { call, method, path } = found;
  const result = madeBy({ file, path }, /listen|server/i.test(method) ? 'server' : 'client');
  const receiver = isMember(call.callee) && call.callee.object.type === 'Identifier' ? rootOf(call) : undefined;
  const toValue = receiver === undefined ? undefined : initialValueOf(receiver, path);
  const ofResult = closersOf(site, result);
  const ofReceiver = closersOf(site, receiver === undefined ? undefined : holderOf(site, receiver, toValue));
  const isExpress = /^(?:express|Koa|connect)$/.test(toValue ? rootOf(toValue.at(-1) as Node) : '');
  const isKept = result && !result.subject.isUnnamed && call.type !== 'NewExpression' && method === 'listen';
  return isKept || isExpress ? [...ofResult, ...ofReceiver] : [...ofReceiver, ...ofResult];
}
