import type { Rule } from 'eslint';
import { UNKNOWN } from './text.ts';

export type Group = 'describe' | 'test' | 'it' | 'step';
type Matcher = string | [pattern: string, message?: string];
type Matchers = Matcher | Partial<Record<Group, Matcher>>;

export interface TitleOptions {
  ignoreSpaces?: boolean;
  ignoreTypeOfDescribeName?: boolean;
  ignoreTypeOfTestName?: boolean;
  ignoreTypeOfStepName?: boolean;
  reportUnknownTypes?: boolean;
  disallowedWords?: string[];
  mustMatch?: Matchers;
  mustNotMatch?: Matchers;
}

export type Patterns = Partial<Record<Group, { pattern: RegExp; message: string | undefined }>>;

const GROUPS: Group[] = ['describe', 'test', 'it', 'step'];

// A list of types gives one message for a mistake, where `oneOf` gives one for every alternative.
const pair = { items: { type: 'string' }, minItems: 1, maxItems: 2 } as const;
const matchers = {
  ...pair,
  type: ['string', 'array', 'object'],
  properties: Object.fromEntries(GROUPS.map((group) => [group, { ...pair, type: ['string', 'array'] }])),
  additionalProperties: false,
};

export const schema = [
  {
    type: 'object',
    properties: {
      ignoreSpaces: { type: 'boolean' },
      ignoreTypeOfDescribeName: { type: 'boolean' },
      ignoreTypeOfTestName: { type: 'boolean' },
      ignoreTypeOfStepName: { type: 'boolean' },
      reportUnknownTypes: { type: 'boolean' },
      disallowedWords: { type: 'array', items: { type: 'string' } },
      mustMatch: matchers,
      mustNotMatch: matchers,
    },
    additionalProperties: false,
  },
] as Rule.RuleMetaData['schema'];

export function compilePatterns(option: string, value: Matchers = {}): Patterns {
  const isShared = typeof value === 'string' || Array.isArray(value);
  const patterns: Patterns = {};
  for (const group of GROUPS) {
    const matcher = isShared ? value : value[group];
    if (!matcher) continue;
    const [source, message] = typeof matcher === 'string' ? [matcher] : matcher;
    try {
      patterns[group] = { pattern: new RegExp(source, 'u'), message };
    } catch (cause) {
      const name = isShared ? option : `${option}.${group}`;
      throw new Error(`The option ${name} has an invalid pattern. ${(cause as Error).message}`, { cause });
    }
  }
  return patterns;
}

/** Matches any of the words, in any script. `\b` knows only ASCII, and an unknown part of a title may go on a word. */
export function compileWords(words: string[] = []): RegExp | undefined {
  const escaped = words.filter(Boolean).map((word) => word.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  const letter = `[\\p{L}\\p{M}\\p{N}_${UNKNOWN}]`;
  return escaped.length > 0 ? new RegExp(`(?<!${letter})(?:${escaped.join('|')})(?!${letter})`, 'iu') : undefined;
}
