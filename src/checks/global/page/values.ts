/** The named values of a page and of the built-ins: the URL, cookies, attributes and added properties. */
import { ownDescriptor, ownNames } from '../../../core/intercept/peek.ts';
import { type Owner, perOwner } from '../../../core/lifecycle/owner.ts';
import { type Page, pageOf } from '../../../probes/dom/page.ts';
import { namedIn, readNamed } from '../../../probes/state/snapshot.ts';
import type { Target } from '../../../source/writes.ts';
import { fixturesOf, keyOfAttribute } from './elements.ts';
import { storedIn } from './storage.ts';

export interface Value {
  value: unknown;
  /** As in `The cookie "session"`. */
  label(): string;
  hint: string;
  /** Under which name a call that writes it is noted, if not under its own. */
  touch?: string;
  /** What to look for in the source, where no call was seen. */
  targets: Target[];
}

const DELETE = 'Delete it in the test or in afterEach. defineProperty needs `configurable: true` for that.';
const inSource = (...names: string[]): Target[] => names.map((name) => ({ area: 'global', name }));

const URL_WRITES = inSource('location.hash', 'location.href', 'location.search', 'location.pathname', 'setURL()');

/** Properties that a file names and that the built-ins lack, such as polyfills. `process` has its own rules. */
const absentIn = perOwner((file) =>
  namedIn(file).filter(
    (name) => name.includes('.') && !name.startsWith('process.') && readNamed(file.realm.global, name) === undefined,
  ),
);

function property(name: string, value: unknown): Value {
  return { value, label: () => `The property "${name}"`, hint: DELETE, targets: inSource(name) };
}

function addAttributes(values: Map<string, Value>, page: Page, element: Element): void {
  for (const [name, value] of page.attributesOf(element)) {
    // `classList.remove` and an emptied style leave these behind.
    if (value === '' && (name === 'class' || name === 'style')) continue;
    const holder = element === page.roots()[0] ? 'documentElement' : 'body';
    values.set(keyOfAttribute(element, name), {
      value,
      label: () => `The attribute "${name}" of ${page.labelOf(element)}`,
      hint: 'Remove the attribute, or put its old value back, in the test or in afterEach.',
      touch: name.startsWith('data-') ? keyOfAttribute(element, 'data-') : undefined,
      targets: inSource(`${holder}.${name}`),
    });
  }
}

/** Asking for cookies is slow in jsdom. One that no script has set can have no line, and so is never a finding. */
const withCookies = new WeakSet<object>();

export function noteCookies(document: object): void {
  withCookies.add(document);
}

function addPage(values: Map<string, Value>, page: Page, file: Owner): void {
  const back = "Go back in afterEach, with `history.replaceState(null, '', '/')`.";
  values.set('url', { value: page.url(), label: () => 'The URL', hint: back, targets: URL_WRITES });
  const retitle = 'Put the old title back in the test or in afterEach.';
  values.set('title', { value: page.title(), label: () => "The page's title", hint: retitle, targets: [] });
  for (const [name, value] of withCookies.has(page.document) ? page.cookies() : []) {
    const hint = 'Expire it in afterEach: set it again with `max-age=-1`, and with the path that it has.';
    values.set(`cookie ${name}`, { value, label: () => `The cookie "${name}"`, hint, targets: [] });
  }
  for (const element of fixturesOf(file)) addAttributes(values, page, element);
  for (const { area, key, value, isWatched } of storedIn(file)) {
    // What was assigned as a property is read as one, which cannot be seen.
    if (isWatched) continue;
    const hint = `Call ${area}.clear() in afterEach.`;
    values.set(`${area} ${key}`, {
      value,
      label: () => `The ${area} key "${key}"`,
      hint,
      targets: inSource(`${area}.${key}`),
    });
  }
  for (const [holderName, holder] of page.holders) {
    for (const key of ownNames(holder)) {
      const name = `${holderName}.${key}`;
      const { get, value } = ownDescriptor(holder, key) as { get?: unknown; value?: unknown };
      if (!namedIn(file).includes(name)) values.set(name, property(name, get ?? value));
    }
  }
}

export function hasValues(file: Owner): boolean {
  return pageOf(file) !== undefined || absentIn(file).length > 0;
}

export function valuesIn(file: Owner): Map<string, Value> {
  const values = new Map<string, Value>();
  const page = pageOf(file);
  if (page) addPage(values, page, file);
  for (const name of absentIn(file)) {
    const value = readNamed(file.realm.global, name);
    if (value !== undefined) values.set(name, property(name, value));
  }
  return values;
}
