import { expect, it } from 'vitest';
import { isPlainData } from '../../src/checks/console/arguments.ts';
import { isPendingPromise } from '../../src/core/intercept/built-ins.ts';
import { isThenable, ownNames, peek, peekSlot, trustGetters } from '../../src/core/intercept/peek.ts';

const refuse = () => expect.unreachable('the user’s code ran');
const trapped = new Proxy(
  { a: 1 },
  { get: refuse, ownKeys: refuse, getPrototypeOf: refuse, getOwnPropertyDescriptor: refuse },
);
const withGetter = Object.defineProperty({}, 'a', { get: refuse, enumerable: true });

it('reads inherited values, and runs no getter or trap', () => {
  expect(peek(Object.create({ a: 1 }), 'a')).toBe(1);
  expect([peek(withGetter, 'a'), peek(trapped, 'a'), peek(Object.create(trapped), 'a')]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect([peekSlot(withGetter, 'a'), ownNames(trapped), isThenable(trapped)]).toEqual([refuse, [], false]);
});

it('calls the getters that an object had when it was trusted, and no later one', () => {
  const host = Object.defineProperty({}, 'a', { get: () => 1, configurable: true });
  trustGetters(host);
  expect(peek(host, 'a')).toBe(1);
  Object.defineProperty(host, 'a', { get: refuse });
  expect(peek(host, 'a')).toBeUndefined();
});

it('reads the state of a promise, whatever its value looks like', async () => {
  const rejected = Promise.reject(new Error('<pending>'));
  const promises = [new Promise(() => {}), Promise.resolve('<pending>'), Promise.resolve(withGetter), rejected];
  expect(promises.map(isPendingPromise)).toEqual([true, false, false, false]);
  await expect(rejected).rejects.toThrow();
});

it.each([
  ['text and numbers', ['%s of %d', 'a', 2], true],
  ['plain objects', ['failed', { list: [1, { a: 2 }] }], true],
  ['an object for %s', ['%s', {}], false],
  ['a proxy, however deep', [{ a: [new Proxy({}, {})] }], false],
  ['an inspect method', [{ [Symbol.for('nodejs.util.inspect.custom')]: refuse }], false],
])('knows whether formatting %s is free of the user’s code', (_, args, expected) => {
  expect(isPlainData(args)).toBe(expected);
});
