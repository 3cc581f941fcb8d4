import type { Library } from '../core/library.ts';

export const jsdom: Library = {
  packages: ['jsdom'],
  role: 'environment',
  isTimerApi: ({ file }) => file.endsWith('Window.js'),
};
