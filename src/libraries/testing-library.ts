import type { Library } from '../core/library.ts';

export const testingLibrary: Library = {
  packages: ['@testing-library/dom'],
  // These throw when the page is not as they expect.
  checksBy: /^(?:get|find)(?:All)?By[A-Z]|^wait(?:For|Until)/,
};
