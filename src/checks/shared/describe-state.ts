/** Lists the shared state that we know of, for `bisect` to compare between runs. It calls no getter of the user's. */
import { hash } from '../../core/findings/known.ts';
import { textOfFunction } from '../../core/intercept/built-ins.ts';
import { originalOf } from '../../core/intercept/patch.ts';
import { ownDescriptor, ownNames, peek } from '../../core/intercept/peek.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { type Page, pageOf } from '../../probes/dom/page.ts';
import { fakeClocks } from '../../probes/mocks/fake-clocks.ts';
import { installedSpies, isSpy, uncovered } from '../../probes/mocks/spies.ts';
import { firstEnvironmentOf } from '../../probes/state/snapshot.ts';
import { hostProcess, workingDirectory } from '../../stack/host.ts';
import { relativePath } from '../../stack/paths.ts';
import { storedIn } from '../global/page/storage.ts';
import { leftListeners } from '../listener/index.ts';
import { activeReplies } from '../mock/replies.ts';
import { nameOf, standingSettings } from '../mock/settings.ts';

type Add = (name: string, fingerprint: string) => void;

const BUILT_INS =
  'Array Object String Number Promise Date Math JSON Error RegExp Map Set Function Intl URL console crypto performance Element HTMLElement Node Storage'.split(
    ' ',
  );
const MAX_ELEMENTS = 200;

const hashed = (text: string): string => `#${hash(text).slice(-6)}`;

/** Short, the same in each run, and without a text in clear. */
function fingerprintOf(value: unknown): string {
  if (typeof value === 'string') return `text ${hashed(value)}`;
  if (typeof value === 'function') {
    if (isSpy(value)) return 'a mock';
    return `function ${hashed(textOfFunction(originalOf(uncovered(value)) ?? uncovered(value)))}`;
  }
  return Object(value) === value ? 'an object' : String(value);
}

const ownValue = (holder: unknown, key: string): unknown => ownDescriptor(holder, key)?.value;

function addProperties(add: Add, prefix: string, holder: unknown): void {
  for (const key of ownNames(holder)) {
    const descriptor = ownDescriptor(holder, key);
    add(prefix + key, descriptor?.get ? 'a getter' : fingerprintOf(descriptor?.value));
  }
}

/** Node turns a lazy global into a plain one when it is first read, and does not list either. */
function addGlobals(add: Add, global: typeof globalThis): void {
  const isListed = (name: string): boolean => Boolean(ownDescriptor(global, name.slice('global '.length))?.enumerable);
  addProperties(
    (name, fingerprint) => void (isListed(name) && fingerprint !== 'a getter' && add(name, fingerprint)),
    'global ',
    global,
  );
  for (const name of BUILT_INS) {
    const builtIn = ownValue(global, name);
    addProperties(add, `property ${name}.`, builtIn);
    addProperties(add, `property ${name}.prototype.`, ownValue(builtIn, 'prototype'));
  }
}

function addProcess(add: Add, { realm: { global } }: Owner): void {
  const process = (ownValue(global, 'process') ?? hostProcess()) as NodeJS.Process | undefined;
  if (!process) return;
  const env = ownValue(process, 'env') ?? {};
  for (const name of ownNames(env)) add(`environment variable ${name}`, fingerprintOf(ownValue(env, name)));
  add('process.env', (firstEnvironmentOf(process) ?? env) === env ? 'the real object' : 'a copy');
  add('working directory', relativePath(workingDirectory(), session.settings.root) || '.');
  add('process.exitCode', String(peek(process, 'exitCode')));
  add('process.argv', hashed(String(ownValue(process, 'argv'))));
  add('process.platform', String(ownValue(process, 'platform')));
  for (const name of ['stdin', 'stdout', 'stderr'] as const) {
    const stream = peek(process, name);
    add(`process.${name}.isTTY`, String(ownValue(stream, 'isTTY')));
  }
}

function addPage(add: Add, page: Page, file: Owner): void {
  add(
    'the URL',
    page.url().replace(/[?#].+/, (rest) => `${rest[0]}… ${hashed(rest)}`),
  );
  const location = ownDescriptor(file.realm.global, 'location');
  add('window.location', location?.get ? "the page's own" : 'a plain object');
  add("the page's title", fingerprintOf(page.title()));
  for (const [name, value] of page.cookies()) add(`cookie "${name}"`, fingerprintOf(value));
  for (const { area, key, value } of storedIn(file)) add(`${area} key "${key}"`, fingerprintOf(value));
  for (const [name, holder] of page.holders) addProperties(add, `property ${name}.`, holder);
  const roots = page.roots();
  for (const root of roots) {
    const label = page.labelOf(root);
    for (const [name, value] of page.attributesOf(root)) add(`attribute "${name}" of ${label}`, fingerprintOf(value));
  }
  const queue = roots.slice(1).map((element) => ({ element, depth: 0 }));
  for (const { element, depth } of queue) {
    for (const child of depth < 2 ? page.childrenOf(element, MAX_ELEMENTS - queue.length) : []) {
      add(`element ${page.labelOf(child)} in ${page.labelOf(element)}`, 'there');
      queue.push({ element: child, depth: depth + 1 });
    }
  }
}

function addMocks(add: Add, file: Owner): void {
  const lineOf = (origin: Origin | undefined): string => {
    const frame = origin?.frames.find(isUserFrame);
    return frame ? `set at ${relativePath(frame.file, session.settings.root)}:${frame.line}` : 'set';
  };
  for (const setting of standingSettings()) {
    const what = setting.slot === 'all' ? 'implementation' : 'queued value';
    add(`${what} of the mock "${nameOf(setting) ?? '(no name)'}"`, lineOf(setting.origin));
  }
  for (const each of new Set([...session.openFiles, file])) {
    for (const spy of installedSpies(each)) add(`spy on "${String(spy.key)}"`, lineOf(spy.origin));
  }
  for (const { origin } of fakeClocks.values()) add('fake clock', lineOf(origin));
  for (const { label } of activeReplies()) add(label.replace(/^An? /, ''), 'there');
  for (const { type, targetName, origin } of leftListeners())
    add(`listener for "${type}" on ${targetName}`, lineOf(origin));
}

/** Name → fingerprint. Several things of one name are counted. */
export function describeState(file: Owner): Record<string, string> {
  const found = new Map<string, string[]>();
  const add: Add = (name, fingerprint) => void found.set(name, [...(found.get(name) ?? []), fingerprint]);
  const page = pageOf(file);
  addMocks(add, file);
  if (page) addPage(add, page, file);
  addProcess(add, file);
  addGlobals(add, file.realm.global);
  return Object.fromEntries(
    [...found].map(([name, all]) => [name, all.length > 1 ? `${all.at(-1)} (${all.length} of them)` : (all[0] ?? '')]),
  );
}
