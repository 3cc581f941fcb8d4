import type { Library } from '../core/library.ts';

export const ioredis: Library = {
  packages: ['ioredis'],
  advise: ({ kind, hook }) =>
    kind === 'listener' ? undefined : { hint: `Close the client in ${hook}, with quit() or disconnect().` },
};
