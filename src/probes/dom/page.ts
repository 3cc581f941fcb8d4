/** Reads a page through its own functions as they were at the start, so that a test's spies see none of it. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { descriptorOf, peek, peekGlobal } from '../../core/intercept/peek.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';

export interface Page {
  document: Document;
  /** Built-in objects that tests put properties on, by name. */
  holders: [name: string, holder: object][];
  url(): string;
  title(): string;
  cookies(): Map<string, string>;
  /** The root element, the head and the body, as far as there are any. */
  roots(): Element[];
  /** The last children of an element, last first. */
  childrenOf(element: Element, limit: number): Element[];
  attributesOf(element: Element): [name: string, value: string][];
  isConnected(element: Element): boolean;
  /** As in `<div id="app">`. */
  labelOf(element: Element): string;
}

const HOLDERS = ['navigator', 'location', 'document', 'history', 'screen'];

function native<Result>(sample: object, key: string): (self: object, ...args: unknown[]) => Result {
  const descriptor = descriptorOf(sample, key);
  const fn = (descriptor?.get ?? descriptor?.value) as AnyFunction | undefined;
  return (self, ...args) => (fn && Reflect.apply(fn, self, args)) as Result;
}

function parseCookies(text: string): Map<string, string> {
  const pairs = text.split('; ').filter(Boolean);
  return new Map(pairs.map((pair) => [cookieName(pair), pair]));
}

export const cookieName = (text: string): string => text.split(/[=;]/, 1)[0]?.trim() ?? '';

function open(global: typeof globalThis, document: Document, sample: Element): Page {
  const [url, title, cookie] = [
    native<string>(document, 'URL'),
    native<string>(document, 'title'),
    native<string>(document, 'cookie'),
  ];
  const roots = ['documentElement', 'head', 'body'].map((key) => native<Element | null>(document, key));
  const last = native<Element | null>(sample, 'lastElementChild');
  const previous = native<Element | null>(sample, 'previousElementSibling');
  const names = native<string[]>(sample, 'getAttributeNames');
  const attribute = native<string | null>(sample, 'getAttribute');
  const tag = native<string>(sample, 'localName');
  return {
    document,
    holders: HOLDERS.map((name): [string, object] => [name, peek(global, name) as object]).filter(
      ([, holder]) => holder,
    ),
    url: () => url(document),
    title: () => title(document),
    cookies: () => parseCookies(cookie(document) ?? ''),
    roots: () => roots.flatMap((root) => root(document) ?? []),
    childrenOf(element, limit) {
      const children = [];
      for (let child = last(element); child && children.length < limit; child = previous(child)) children.push(child);
      return children;
    },
    attributesOf: (element) => names(element).map((name) => [name, attribute(element, name) ?? '']),
    isConnected: native<boolean>(sample, 'isConnected'),
    labelOf(element) {
      const id = roots.some((root) => root(document) === element) ? null : attribute(element, 'id');
      return `<${tag(element)}${id ? ` id="${id}"` : ''}>`;
    },
  };
}

const pages = perOwner(({ realm: { global } }): { page?: Page } => {
  const document = peekGlobal(global, 'document');
  const sample = peek<Element>(document, 'documentElement');
  // A set-up file may have left a few stubs under that name.
  return document && typeof sample?.getAttributeNames === 'function' ? { page: open(global, document, sample) } : {};
});

/** The page that a file had as it opened. */
export const pageOf = (file: Owner): Page | undefined => pages(file).page;
