import type { Library } from '../core/library.ts';

export const tanstackQuery: Library = {
  packages: ['@tanstack/query-core'],
  advise({ kind, frames }) {
    if (kind !== 'timer' || !frames.slice(0, 4).some(({ file }) => /\bremovable\.\w+$/.test(file))) return undefined;
    return {
      note: 'it is the cache timer of a QueryClient',
      hint: "Give the test's QueryClient `gcTime: Infinity` (`cacheTime` before version 5) for queries and mutations, or call its clear() after the test has unmounted.",
    };
  },
};
