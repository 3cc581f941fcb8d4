import manifest from '../../package.json' with { type: 'json' };
import { noDoneCallback } from './rules/no-done-callback.ts';
import { noUnawaitedAssertion } from './rules/no-unawaited-assertion.ts';
import { validTitle } from './rules/valid-title.ts';

// These types name nothing from ESLint, so that they fit ESLint 9, ESLint 10 and oxlint alike.
type RuleName = 'no-done-callback' | 'no-unawaited-assertion' | 'valid-title';

interface Rules {
  meta: { name: string; namespace: string; version: string };
  // eslint-disable-next-line @typescript-eslint/no-explicit-any -- each linter has its own types for these
  rules: Record<RuleName, { create(context: any): any }>;
}

interface Plugin extends Rules {
  configs: {
    /** Turns on every rule as an error. */
    recommended: { name: string; plugins: { 'loose-ends': Rules }; rules: Record<`loose-ends/${RuleName}`, 'error'> };
  };
}

const base: Rules = {
  meta: { name: 'loose-ends', namespace: 'loose-ends', version: manifest.version },
  rules: {
    'no-done-callback': noDoneCallback,
    'no-unawaited-assertion': noUnawaitedAssertion,
    'valid-title': validTitle,
  },
};

// ESLint refuses two objects under one plugin name, so the config must hold the very object that users import.
export const plugin: Plugin = Object.assign(base, {
  configs: {
    recommended: {
      name: 'loose-ends/recommended',
      plugins: { 'loose-ends': base },
      rules: {
        'loose-ends/no-done-callback': 'error',
        'loose-ends/no-unawaited-assertion': 'error',
        'loose-ends/valid-title': 'error',
      },
    },
  },
} as const);
