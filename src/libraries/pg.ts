/** node-postgres. `connect` queues an item, for which `_acquireClient` is called when a client is free. */
import { afterEachCall, beforeEachCall, patch } from '../core/intercept/patch.ts';
import type { Lend, Library, Probes } from '../core/library.ts';
import { packageOf } from '../stack/classify.ts';

interface Pool {
  _pendingQueue: object[];
}

const RELEASE = 'Call its release(), in a `finally` block, or use pool.query(), which does that itself.';

const lenders = new WeakMap<object, Lend>();
const returns = new WeakMap<object, () => void>();

function watchPool(prototype: object, probes: Probes): void {
  let asking: Lend | undefined;
  patch(prototype, 'connect', (original) => {
    return function connect(this: Pool, ...args: unknown[]): unknown {
      const lend = (asking = probes.askPool(connect));
      const last = this._pendingQueue.at(-1);
      try {
        return Reflect.apply(original, this, args);
      } finally {
        asking = undefined;
        const item = this._pendingQueue.at(-1);
        if (item && item !== last) lenders.set(item, lend);
      }
    };
  });
  afterEachCall(prototype, 'newClient', (_, [item]) => asking && lenders.set(item as object, asking));
  // Before the call, in which the borrower may already give the client back.
  beforeEachCall(prototype, '_acquireClient', (_, [client, item]) => {
    const giveBack = lenders.get(item as object)?.(
      (client as { connection?: { stream?: object } }).connection?.stream,
      RELEASE,
    );
    if (giveBack) returns.set(client as object, giveBack);
  });
  beforeEachCall(prototype, '_release', (_, [client]) => returns.get(client as object)?.());
}

export const pg: Library = {
  packages: ['pg', 'pg-pool'],
  adopt(exports, probes) {
    const { prototype } = exports as { prototype?: object };
    if (prototype && Object.hasOwn(prototype, '_acquireClient')) watchPool(prototype, probes);
  },
  advise({ kind, frames }) {
    const isPools = frames.some(({ file }) => packageOf(file) === 'pg-pool');
    if (!isPools || kind === 'listener') return undefined;
    return {
      hint: 'End the pool in afterAll, with `await pool.end()`.',
      note: kind === 'timer' ? 'it closes an idle client of a pool' : undefined,
    };
  },
};
