import { defaultRunner, runners, type Runner } from './runners.ts';

export interface Settings {
  /** The owner of the globals in a file that imports no runner. */
  readonly runner: Runner;
  /** Modules that export the runner's functions again. */
  readonly modules: readonly string[];
  /** From the project's name for a function to the runner's. */
  readonly aliases: ReadonlyMap<string, string>;
}

const KEYS = ['runner', 'modules', 'globalAliases'];
const FUNCTIONS = new Set(['expect', ...runners.flatMap((runner) => [...runner.blocks.keys()])]);

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isStringList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

function refuse(path: string, expected: string, value: unknown): never {
  throw new Error(`settings['loose-ends']${path} must be ${expected}, not ${JSON.stringify(value)}.`);
}

/** Reads ESLint's shared `settings`, and throws an error that names the key if ours are invalid. */
export function readSettings(shared: Record<string, unknown>): Settings {
  const own = shared['loose-ends'] ?? {};
  if (!isRecord(own)) refuse('', 'an object', own);
  for (const key of Object.keys(own)) {
    if (!KEYS.includes(key)) throw new Error(`settings['loose-ends'].${key} is unknown. Use ${KEYS.join(', ')}.`);
  }

  const { runner: name = defaultRunner.name, modules = [], globalAliases = {} } = own;
  const runner = runners.find((candidate) => candidate.name === name);
  if (!runner) refuse('.runner', `one of ${runners.map((known) => `"${known.name}"`).join(', ')}`, name);
  if (!isStringList(modules)) refuse('.modules', 'an array of strings', modules);
  if (!isRecord(globalAliases)) refuse('.globalAliases', 'an object', globalAliases);
  for (const [original, names] of Object.entries(globalAliases)) {
    if (!FUNCTIONS.has(original)) refuse('.globalAliases', "keyed by the names of a runner's functions", original);
    if (!isStringList(names)) refuse(`.globalAliases.${original}`, 'an array of strings', names);
  }

  // The aliases that a project gave the Jest or Playwright plugin keep working. They are not ours to refuse.
  const inherited = [shared.jest, shared.playwright].filter(isRecord).map((settings) => settings.globalAliases);
  const aliases = new Map<string, string>();
  for (const [original, names] of [...inherited, globalAliases]
    .filter(isRecord)
    .flatMap((all) => Object.entries(all))) {
    if (isStringList(names)) for (const alias of names) aliases.set(alias, original);
  }
  return { runner, modules, aliases };
}
