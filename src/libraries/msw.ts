import { beforeEachCall, patch } from '../core/intercept/patch.ts';
import { definerOf } from '../core/intercept/peek.ts';
import type { Library, Probes } from '../core/library.ts';
import { packageOf } from '../stack/classify.ts';

interface Handler {
  info?: { header?: string };
}

/** What keeps a server's handlers: its controller or, in earlier releases, the server itself. */
interface Keeper {
  currentHandlers?(): Handler[];
  listHandlers?(): Handler[];
}

const RESET = 'Call server.resetHandlers() in afterEach.';

/** The handlers that `use` has added since the last reset. One may be among the first handlers too. */
const added = new WeakMap<Keeper, Set<Handler>>();

/** A handler wraps its resolver once for each request that it has matched. */
function watchAnswers(handler: object | undefined, probes: Probes): void {
  const prototype = definerOf(handler, 'wrapResolver');
  if (prototype) beforeEachCall(prototype, 'wrapResolver', (self) => probes.noteAnswer(self as object));
}

function watchKeeper(prototype: object, probes: Probes): void {
  patch(prototype, 'use', (original) => {
    return function use(this: Keeper, ...args: unknown[]): unknown {
      const before = this.currentHandlers?.() ?? this.listHandlers?.() ?? [];
      const result: unknown = Reflect.apply(original, this, args);
      const overrides = added.get(this) ?? new Set();
      added.set(this, overrides);
      for (const handler of args.flat() as Handler[]) {
        // To use one of the first handlers again puts things back.
        if (!handler?.info || (before.includes(handler) && !overrides.has(handler))) continue;
        overrides.add(handler);
        watchAnswers(handler, probes);
        const label = `An msw handler for ${handler.info.header?.replace(/\?.*/, '')}`;
        probes.noteReply(handler, use, { label, hint: RESET, isActive: () => overrides.has(handler) });
      }
      return result;
    };
  });
  for (const key of ['reset', 'resetHandlers'])
    beforeEachCall(prototype, key, (self) => added.get(self as Keeper)?.clear());
}

export const msw: Library = {
  packages: ['msw', '@mswjs/data'],
  actsForProject: true,
  interceptingModule: 'msw/node',
  adopt(exports, probes) {
    const classes = exports as Partial<Record<string, { prototype?: object }>>;
    if ('RequestHandler' in exports) watchAnswers(classes['RequestHandler']?.prototype, probes);
    if (!('setupServer' in exports)) return;
    const type = 'AsyncHandlersController' in exports ? 'AsyncHandlersController' : 'SetupServerApi';
    const prototype = definerOf(classes[type]?.prototype, 'use');
    if (prototype) watchKeeper(prototype, probes);
  },
  advise({ kind, caller }) {
    // Each `factory()` of @mswjs/data opens a channel to other tabs, and gives no way to close it.
    if (kind === 'handle' && packageOf(caller.file) === '@mswjs/data') return { isHousekeeping: true };
    if (kind !== 'timer' || packageOf(caller.file) !== 'msw') return undefined;
    return {
      note: 'a handler is still delaying its response',
      hint: 'Make the test wait for that response, or leave delay() out of the handlers in tests.',
    };
  },
};
