import type { Library } from '../core/library.ts';

export const ioredis: Library = {
  packages: ['ioredis'],
  advise: ({ kind }) =>
    kind === 'listener' ? undefined : { hint: 'Close the client in afterAll, with quit() or disconnect().' },
};
