import type { Library } from '../core/library.ts';

export const happyDom: Library = {
  packages: ['happy-dom'],
  role: 'environment',
  // Its source maps lead to the TypeScript.
  isTimerApi: ({ file }) => /Window\.[jt]s$/.test(file),
};
