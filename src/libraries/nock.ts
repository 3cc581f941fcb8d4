import type { Library } from '../core/library.ts';

export const nock: Library = {
  packages: ['nock'],
  // An interceptor that a request does not fit fails that request, and `scope.done()` throws if one is unused.
  checksBy: /^nock$/,
};
