import type { Library } from '../core/library.ts';

/** What Babel, TypeScript and SWC turn an async function into for older targets. */
export const compilerHelpers: Library = {
  packages: ['@babel/runtime', '@swc/helpers', 'regenerator-runtime', 'tslib'],
  role: 'helper',
};
