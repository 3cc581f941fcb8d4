import { beforeEachCall, isFirstTime, patch } from '../core/intercept/patch.ts';
import type { Library, Probes } from '../core/library.ts';

interface Scope {
  keyedInterceptors: Record<string, object[] | undefined>;
}

const CLEAN = 'Call nock.cleanAll() in afterEach.';

/** `reply` and its like end by adding the interceptor to its scope. */
function watchScopes(prototype: object, probes: Probes): void {
  patch(prototype, 'add', (original) => {
    return function add(this: Scope, key: string, interceptor: object): unknown {
      beforeEachCall(Reflect.getPrototypeOf(interceptor) as object, 'markConsumed', (self) =>
        probes.noteAnswer(self as object),
      );
      probes.noteReply(interceptor, add, {
        label: `A nock interceptor for ${key.replace(/\?.*/, '')}`,
        hint: CLEAN,
        isActive: () => this.keyedInterceptors[key]?.includes(interceptor) ?? false,
      });
      return Reflect.apply(original, this, [key, interceptor]);
    };
  });
}

export const nock: Library = {
  packages: ['nock'],
  actsForProject: true,
  // An interceptor that a request does not fit fails that request, and `scope.done()` throws if one is unused.
  checksBy: /^nock$/,
  interceptingModule: 'nock',
  adopt(exports, probes) {
    const nock: unknown = 'default' in exports ? exports.default : exports;
    if (typeof nock !== 'function' || !('cleanAll' in nock) || 'mock' in nock || !isFirstTime(nock, 'adoption')) return;
    // The class is not exported. A scope does nothing until it is given an interceptor.
    const scope = (nock as unknown as (base: string) => object)('http://localhost');
    watchScopes(Reflect.getPrototypeOf(scope) as object, probes);
  },
  advise({ kind, caller, frames }) {
    if (kind !== 'timer' || caller !== frames[0]) return undefined;
    return {
      note: 'nock is holding a reply back',
      hint: 'Call nock.abortPendingRequests() in afterEach. cleanAll() does not stop a reply that is on its way.',
      setBy: ['delay', 'delayConnection', 'delayBody'],
    };
  },
};
