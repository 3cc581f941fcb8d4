import type { Library } from '../core/library.ts';

export const angular: Library = {
  packages: ['core', 'common', 'forms', 'platform-browser', 'router'].map((name) => `@angular/${name}`),
  actsForProject: true,
};
