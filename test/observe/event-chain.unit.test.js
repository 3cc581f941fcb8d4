import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { continueChain, currentChain, extendChain, traceEvents } from '../../src/entries/observe.ts';
import { here } from '../support/folder.js';

const summary = (chain) => chain.links.map(({ event, caller }) => `${event}@${caller?.split(':')[1]}`);

test('a handler that publishes continues its own chain, after an await and on another emitter', async () => {
  const [orders, mail] = [traceEvents(new EventEmitter()), traceEvents(traceEvents(new EventEmitter()))];
  const chains = [];
  mail.on('send', () => chains.push(summary(currentChain())));
  const line = here() + 1;
  orders.on('placed', async () => mail.emit('send', await null));
  expect(orders.emit('placed')).toBe(true);
  orders.emit('placed');
  expect(currentChain()).toBeUndefined();
  await new Promise(setImmediate);
  expect(chains).toEqual([
    [`placed@${line + 1}`, `send@${line}`],
    [`placed@${line + 2}`, `send@${line}`],
  ]);
});

test('an emitter behaves as before', () => {
  const emitter = traceEvents(new EventEmitter());
  expect(emitter.emit(Symbol('unheard'))).toBe(false);
  expect(() => emitter.emit('error', new Error('unhandled'))).toThrow('unhandled');
  expect(Object.keys(emitter)).toEqual(Object.keys(new EventEmitter()));
  expect(() => traceEvents({})).toThrow('needs an object with an emit method');
});

test('a chain crosses a queue as an object or as text', () => {
  const [sent, line] = [JSON.stringify(extendChain('placed')), here()];
  for (const received of [sent, JSON.parse(sent)]) {
    const chain = continueChain(received, (event) => extendChain(event), 'billed');
    expect(summary(chain)).toEqual([`placed@${line}`, `billed@${line + 2}`]);
  }
});

test('a long chain keeps its start and its latest links', () => {
  let chain;
  for (let hop = 0; hop < 100; hop++) chain = continueChain(chain, () => extendChain(String(hop)));
  expect(chain.links).toHaveLength(32);
  expect([chain.links[0].event, chain.links[1].event, chain.links.at(-1).event, chain.dropped]).toEqual([
    '0',
    '69',
    '99',
    68,
  ]);
});

const valid = { version: 1, links: [{ event: 'a' }], dropped: 0 };

test.each([
  undefined,
  '{',
  { ...valid, version: 2 },
  { ...valid, dropped: -1 },
  { ...valid, links: 'a' },
  { ...valid, links: [null] },
  { ...valid, links: Array(1) },
  { ...valid, links: [{ event: 'a', caller: 7 }] },
  { ...valid, links: [{ event: 'a'.repeat(301) }] },
  { ...valid, links: Array(33).fill({ event: 'a' }) },
])('malformed chain %# is dropped, and not replaced by the one around it', (chain) => {
  expect(continueChain(valid, () => continueChain(chain, currentChain))).toBeUndefined();
});

test('unknown fields are not sent on', () => {
  expect(continueChain({ ...valid, extra: 1, links: [{ event: 'a', extra: 1 }] }, currentChain)).toEqual(valid);
});
