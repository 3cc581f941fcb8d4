import type { Library } from '../core/library.ts';

export const nock: Library = {
  packages: ['nock'],
  actsForProject: true,
  // An interceptor that a request does not fit fails that request, and `scope.done()` throws if one is unused.
  checksBy: /^nock$/,
  advise({ kind, caller, frames }) {
    if (kind !== 'timer' || caller !== frames[0]) return undefined;
    return {
      note: 'nock is holding a reply back',
      hint: 'Call nock.abortPendingRequests() in afterEach. cleanAll() does not stop a reply that is on its way.',
      setBy: ['delay', 'delayConnection', 'delayBody'],
    };
  },
};
