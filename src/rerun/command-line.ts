/** Rewrites a test command, with its runner's own options, to run a few files or tests in a fixed order. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { OwnerName } from '../core/findings/finding.ts';
import { escapeRegExp } from '../core/pattern.ts';
import { picksFiles } from './picks-files.ts';

export interface Dialect {
  /** Matches the word of a command that starts the runner. */
  word: RegExp;
  usual: string[];
  /** Options that run several files one after another, in the same order each time. */
  inOrder(args: string[]): string[];
  byTitle(tests: OwnerName[]): string[];
  /** A file's argument is a regular expression. */
  takesPatterns?: boolean;
}

const has = (args: string[], option: RegExp): boolean => args.some((word) => option.test(word));
const unless = (args: string[], option: RegExp, added: string): string[] => (has(args, option) ? [] : [added]);
const anyOf = (sources: string[]): string => `^(${[...new Set(sources)].join('|')})$`;
const fullTitles = (tests: OwnerName[], joint = ' '): string =>
  anyOf(tests.map(({ titles }) => titles.map(escapeRegExp).join(joint)));

export const DIALECTS: Record<string, Dialect | undefined> = {
  // Jest and Vitest run first the files that failed last time, unless they have no cache.
  Jest: {
    word: /(?:^|[\\/])(?:jest|react-scripts)(?:\.js)?$/,
    usual: ['jest'],
    inOrder: (args) => [...unless(args, /^(?:-i$|-w|--run-?in-?band|--max-?workers)/i, '--runInBand'), '--no-cache'],
    byTitle: (tests) => [`--testNamePattern=${fullTitles(tests)}`],
    takesPatterns: true,
  },
  Vitest: {
    word: /(?:^|[\\/])vitest(?:\.mjs)?$/,
    usual: ['vitest', 'run'],
    inOrder: (args) => [
      ...unless(args, /file-?parallelism/i, '--no-file-parallelism'),
      ...unless(args, /^--no-cache$/, '--no-cache'),
    ],
    // Versions differ in how they join titles.
    byTitle: (tests) => [`--testNamePattern=${fullTitles(tests, '( >)? ')}`],
  },
  Mocha: {
    word: /(?:^|[\\/])_?mocha(?:\.js)?$/,
    usual: ['mocha'],
    inOrder: (args) => (has(args, /^(?:-p|--parallel)$/) ? ['--jobs=1'] : []),
    byTitle: (tests) => [`--grep=${fullTitles(tests)}`],
  },
  'node:test': {
    word: /(?:^|[\\/])(?:node|tsx)(?:\.exe)?$/,
    usual: ['node', '--test'],
    inOrder: (args) => (args.includes('--test') ? unless(args, /^--test-concurrency/, '--test-concurrency=1') : []),
    // Node 20 tries a pattern on each title alone.
    byTitle: (tests) => [`--test-name-pattern=${anyOf(tests.map(({ titles }) => escapeRegExp(titles.at(-1) ?? '')))}`],
  },
};

const BY_TITLE = /^(?:-[tg]|--(?:testNamePattern|test-(?:name|skip)-pattern|f?grep))(?:=|$)/;
const BY_FILE = /^--(?:(?:test-)?shard|spec)(?:=|$)/;
const TAKES_PATH = /^(?:-[cr]|--(?:config|require|import|file|dir|root|rootDir|roots|projects?|ignore|exclude))$/;

/** A package script's text, for a command such as `npm test`. */
function scriptOf([manager = '', ...args]: string[], root: string): { text: string; extra: string[] } | undefined {
  if (!/^(?:npm|pnpm|yarn)$/.test(manager) || !existsSync(join(root, 'package.json'))) return undefined;
  const [name = '', ...extra] = args[0] === 'run' ? args.slice(1) : args;
  const manifest = readFileSync(join(root, 'package.json'), 'utf8').replace(/^\ufeff/, '');
  const text = (JSON.parse(manifest) as { scripts?: Record<string, unknown> }).scripts?.[name === 't' ? 'test' : name];
  return typeof text === 'string' ? { text, extra: extra.filter((word) => word !== '--') } : undefined;
}

/**
 * The command as words that name the runner, if it can be had so. Nothing is ever added to a script itself, whose last
 * step may be something else, such as a clean-up that would take the files for its own.
 */
export function directForm(command: string[], dialect: Dialect, root: string): string[] | undefined {
  const script = scriptOf(command, root);
  if (!script) return has(command, dialect.word) ? command : undefined;
  const steps = script.text
    .split('&&')
    .filter((step) => !/[|;&<>$`\\]/.test(step))
    .map((step) => (step.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/(["'])(.*?)\1/g, '$2')))
    .filter((words) => has(words, dialect.word) && (!dialect.usual.includes('--test') || words.includes('--test')));
  const [words] = steps;
  if (!words || steps.length > 1) return undefined;
  return [...(words[0]?.includes('=') ? ['env'] : []), ...words, ...script.extra];
}

export interface Narrowing {
  files: string[];
  allFiles: string[];
  /** Adds a filter for these. */
  tests?: OwnerName[];
  /** The command's own filters by title stay, and files may run side by side. */
  isAsGiven?: boolean;
}

/** `direct` with `files` in place of the files and filters that it had. */
export function narrowed(
  direct: string[],
  dialect: Dialect,
  { files, allFiles, tests, isAsGiven }: Narrowing,
): string[] {
  const start = direct.findLastIndex((word) => dialect.word.test(word)) + 1;
  const args = direct.slice(start).filter((word, index, words) => {
    const before = words[index - 1] ?? '';
    const isPartOf = (option: RegExp): boolean => option.test(word) || (option.test(before) && !before.includes('='));
    if (isPartOf(BY_FILE)) return false;
    if (isPartOf(BY_TITLE) || word === '--invert') return isAsGiven;
    const isSubcommand = index === 0 && (word === dialect.usual[1] || direct[start - 1]?.endsWith('react-scripts'));
    if (isSubcommand || word.startsWith('-') || TAKES_PATH.test(before) || /^\d+$/.test(word)) return true;
    return !word.includes('*') && !picksFiles(word, allFiles);
  });
  const options = [
    ...(files.length > 1 && !isAsGiven ? dialect.inOrder(args) : []),
    ...(tests ? dialect.byTitle(tests) : []),
  ];
  const isPlain = (file: string): boolean => !dialect.takesPatterns || /^[\w./ -]+$/.test(file);
  const paths = files.map((file) => (isPlain(file) ? file : escapeRegExp(file)));
  return [...direct.slice(0, start), ...args, ...options, ...paths];
}

export function shellWord(word: string): string {
  if (/^[\w@+=:,./-]+$/.test(word)) return word;
  if (process.platform === 'win32') return `"${word.replaceAll('"', '\\"')}"`;
  const [, option = '', value = ''] = /^(--[\w-]+=)?(.*)$/s.exec(word) ?? [];
  return `${option}'${value.replaceAll("'", "'\\''")}'`;
}

/** The command as it would be typed, where the project's own programs are not on the PATH. */
export function typed(command: string[]): string {
  const start = command.findIndex((word) => word !== 'env' && !word.includes('='));
  const isInstalled = /^(?:jest|vitest|_?mocha|react-scripts|tsx|nyc|c8|cross-env)$/.test(command[start] ?? '');
  // A pattern can spell a control character, which a terminal must not be sent.
  const spell = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const words = command.map((word) => shellWord(word.replace(/\p{Cc}/gu, spell)));
  return (isInstalled ? words.toSpliced(start, 0, 'npx') : words).join(' ');
}
