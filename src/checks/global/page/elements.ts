/** The elements that tests put into the page, and the calls that change the attributes of those that were there. */
import { isEnvironmentFrame } from '../../../core/libraries.ts';
import { isUserFrame, type Origin, traceOf } from '../../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../../core/lifecycle/owner.ts';
import { type Page, pageOf } from '../../../probes/dom/page.ts';
import { type Description, originOfWrite, type Write } from '../../shared/writes.ts';
import { type Call, noteTouch, watchMember } from './touches.ts';

const MAX_FIXTURES = 100;
const MAX_CHILDREN = 50;
const MAX_FOLLOWED = 50;

const INSERTING = [
  'appendChild',
  'insertBefore',
  'replaceChild',
  'append',
  'prepend',
  'replaceChildren',
  'insertAdjacentHTML',
  'insertAdjacentElement',
];
const ATTRIBUTE_OF = { className: 'class', classList: 'class', dataset: 'data-' };

/** The elements that no test made: the roots, and what files and suites have put into the body. */
const fixtures = new WeakSet<object>();
const fixturesIn = perOwner(() => ({ list: [] as Element[] }));
const insertedIn = perOwner(() => new Map<Element, Write>());
const numbers = new WeakMap<Element, number>();
let count = 0;

export const fixturesOf = (file: Owner): Element[] => fixturesIn(file).list;

export function keyOfAttribute(element: Element, name: string): string {
  if (!numbers.has(element)) numbers.set(element, count++);
  return `attribute ${numbers.get(element)} ${name}`;
}

/** With `isDeep` the body is searched, which is needed only after code that ran outside any test. */
export function findFixtures(file: Owner, page: Page, isDeep: boolean): void {
  const roots = page.roots();
  const found = isDeep ? roots.slice(-1) : fixturesOf(file).filter(page.isConnected);
  for (const element of isDeep ? found : []) {
    const children = page.childrenOf(element, Math.min(MAX_CHILDREN, MAX_FIXTURES - found.length));
    found.push(...children.filter((child) => insertedIn(file).get(child)?.scope.owner.kind !== 'test'));
  }
  fixturesIn(file).list = [...new Set([...roots, ...found])];
  for (const element of fixturesOf(file)) fixtures.add(element);
}

/** The writes of the elements that are still in the page, oldest first. */
export function insertedInto(file: Owner, page: Page): Write[] {
  const writes = insertedIn(file);
  for (const element of writes.keys())
    if (!page.isConnected(element) || writes.size > MAX_FOLLOWED) writes.delete(element);
  return [...writes.values()];
}

function describe(page: Page, element: Element, parent: Element, origin: Origin | undefined): Description | undefined {
  const caller = origin?.frames.find((frame) => frame.line !== undefined && !isEnvironmentFrame(frame));
  const isLibrarys = !caller || !isUserFrame(caller);
  const [label, place] = [page.labelOf(element), page.labelOf(parent)];
  // A library adds its styles once, for good.
  if (isLibrarys && (place === '<head>' || /^<(?:style|script|link)\b/.test(label))) return undefined;
  return {
    kind: 'global',
    message: `The element ${label} was left in ${place}, and a later test failed while it was there`,
    hint: isLibrarys
      ? 'Unmount or remove what this call put into the page, in the test or in afterEach.'
      : 'Remove the element in the test or in afterEach.',
    frames: traceOf(origin),
  };
}

function beforeInserting({ scope, self, boundary }: Call): (() => void) | undefined {
  const { file } = scope.owner;
  const page = pageOf(file);
  if (!page) return undefined;
  const parent = self as Element;
  const before = page.childrenOf(parent, MAX_CHILDREN);
  const origin = originOfWrite(scope, boundary);
  return () => {
    for (const element of page.childrenOf(parent, MAX_CHILDREN)) {
      if (before.includes(element) || insertedIn(file).get(element)?.scope === scope) continue;
      insertedIn(file).set(element, { scope, describe: () => describe(page, element, parent, origin) });
    }
  };
}

function beforeSetting({ scope, self, boundary }: Call, attribute: string, isWhole = true): void {
  const element = self as Element;
  const name = attribute.startsWith('data-') ? 'data-' : attribute;
  const read = (): unknown =>
    pageOf(scope.owner.file)
      ?.attributesOf(element)
      .filter(([each]) => (name === 'data-' ? each.startsWith(name) : each === name))
      .join();
  noteTouch(scope, keyOfAttribute(element, name), boundary, read, isWhole && name !== 'data-');
}

export function watchElements(page: Page): void {
  const sample = page.roots().at(-1);
  const isWanted = (self: unknown): boolean => fixtures.has(self as object);
  for (const key of INSERTING) watchMember(sample, key, 'value', { isWanted, before: beforeInserting });
  watchMember(sample, 'innerHTML', 'set', { isWanted, before: beforeInserting });
  for (const key of ['setAttribute', 'toggleAttribute']) {
    const before = (call: Call): void =>
      void (
        typeof call.args[0] === 'string' && beforeSetting(call, call.args[0].toLowerCase(), key === 'setAttribute')
      );
    watchMember(sample, key, 'value', { isWanted, before });
  }
  for (const [key, attribute] of Object.entries(ATTRIBUTE_OF)) {
    watchMember(sample, key, key === 'className' ? 'set' : 'get', {
      isWanted,
      before: (call) => beforeSetting(call, attribute, key === 'className'),
    });
  }
  for (const key of ['lang', 'dir', 'id', 'hidden']) {
    watchMember(sample, key, 'set', { isWanted, before: (call) => beforeSetting(call, key) });
  }
}
