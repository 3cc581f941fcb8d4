/** knex, and tarn, which is its pool. */
import { beforeEachCall, patch } from '../core/intercept/patch.ts';
import type { Library, Probes } from '../core/library.ts';

type Connection = { stream?: object; connection?: { stream?: object } } | null | undefined;

const returns = new WeakMap<object, () => void>();

function watchPool(prototype: object, probes: Probes): void {
  patch(prototype, 'acquire', (original) => {
    return function acquire(this: unknown, ...args: unknown[]): unknown {
      const lend = probes.askPool(acquire);
      const pending = Reflect.apply(original, this, args) as object;
      // Not through its promise, where a handler of ours would hide a rejection that nobody handles.
      beforeEachCall(pending, 'resolve', (_, [given]) => {
        const client = given as Connection;
        const socket = client?.connection?.stream ?? client?.stream;
        if (client && socket) returns.set(client, lend(socket, 'Commit or roll back its transaction, or release it.'));
      });
      return pending;
    };
  });
  beforeEachCall(prototype, 'release', (_, [client]) => returns.get(client as object)?.());
}

export const knex: Library = {
  packages: ['knex', 'tarn'],
  adopt(exports, probes) {
    const prototype = (exports as { Pool?: { prototype?: object } }).Pool?.prototype;
    if (prototype && 'acquire' in prototype) watchPool(prototype, probes);
  },
  advise: ({ kind }) =>
    kind === 'listener' ? undefined : { hint: 'Close the pool in afterAll, with `await db.destroy()`.' },
};
