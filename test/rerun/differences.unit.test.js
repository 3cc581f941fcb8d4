import { expect, it } from 'vitest';
import { differencesOf, differenceText } from '../../src/rerun/bisect/differences.ts';
import { exportKey } from '../../src/core/events.ts';

const lines = (alone, after) => differencesOf(alone, after).map(differenceText);
const loaded = { [exportKey('cart.js')]: 'an object' };
const items = `${exportKey('cart.js')}.items`;

it('says what came, went and changed, and shows no hash', () => {
  expect(lines([{ gone: '1', env: '#a', same: '1' }], [{ came: '#b', env: '#c', same: '1' }])).toEqual([
    'came is there, and is not when it runs alone',
    'env has another value',
    'gone is gone',
  ]);
});

it('leaves out what varies between like runs', () => {
  expect(lines([{ id: '1' }, { id: '2' }], [{ id: '3' }, { id: '3' }])).toEqual([]);
});

it('names an export once, at its outermost difference', () => {
  const after = { ...loaded, [items]: '1 item', [`${items}[0]`]: '7' };
  expect(lines([{ ...loaded, [items]: '0 items' }], [after])).toEqual([
    'items in cart.js: 1 item, and 0 items when it runs alone',
  ]);
});

it('takes a module that only one run loaded for no difference', () => {
  expect(lines([{}], [{ ...loaded, [items]: '1 item' }])).toEqual([]);
});
