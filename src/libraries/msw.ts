import type { Library } from '../core/library.ts';
import { packageOf } from '../stack/classify.ts';

export const msw: Library = {
  packages: ['msw', '@mswjs/data'],
  actsForProject: true,
  advise({ kind, caller }) {
    // Each `factory()` of @mswjs/data opens a channel to other tabs, and gives no way to close it.
    if (kind === 'handle' && packageOf(caller.file) === '@mswjs/data') return { isHousekeeping: true };
    if (kind !== 'timer' || packageOf(caller.file) !== 'msw') return undefined;
    return {
      isMinor: true,
      note: 'a handler is still delaying its response',
      hint: 'Make the test wait for that response, or leave delay() out of the handlers in tests.',
    };
  },
};
