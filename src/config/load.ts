/** Reads a config file. Built on its own and loaded only if there is one, since its libraries are slow to load. */
import { createRequire } from 'node:module';
import { extname, join, relative } from 'node:path';
import type { createJiti } from 'jiti';
import picomatch from 'picomatch';
import stripJsonComments from 'strip-json-comments';
import { KINDS } from '../core/findings/finding.ts';
import { escapeRegExp, isRegExp, type Pattern } from '../core/pattern.ts';
import { defaultSettings, type IgnoreRule, type Settings } from '../core/settings.ts';
import { UserError } from '../core/user-error.ts';
import { readUserFile, parseJson } from './read-file.ts';
import { validate } from './schema.ts';
import type { Config, ConfigIgnoreRule, ConfigPattern } from './types.ts';

const MAX_CONFIG_BYTES = 2 ** 20;

function evaluate(source: string, path: string, name: string): unknown {
  const jiti = (createRequire(import.meta.url)('jiti') as { createJiti: typeof createJiti }).createJiti(path, {
    fsCache: false,
    moduleCache: false,
    interopDefault: false,
    // Under npx, the project need not have the package installed.
    alias: { 'loose-ends': join(import.meta.dirname, 'index.cjs') },
  });
  let exports: unknown;
  try {
    exports = jiti.evalModule(source, { filename: path, forceTranspile: true });
  } catch (error) {
    throw new UserError(`${name} could not be loaded: ${error instanceof Error ? error.message : String(error)}`);
  }
  const module = Object(exports) as { default?: unknown; __esModule?: boolean };
  if (module.__esModule && !('default' in module)) throw new UserError(`${name} has no default export.`);
  return 'default' in module ? module.default : exports;
}

function plain(pattern: ConfigPattern): Pattern {
  return isRegExp(pattern) ? { regex: pattern.source, flags: pattern.flags } : pattern;
}

/** A glob also matches what is under the folder that it names. */
function glob(pattern: ConfigPattern): Pattern {
  if (typeof pattern !== 'string') return plain(pattern);
  const path = pattern.replace(/^\.\/|\/$/g, '');
  const globs = [path, `${path}/**`, ...(path.includes('/') ? [] : [`**/${path}`])];
  const sources = globs.map((each) => picomatch.makeRe(each, { dot: true, windows: false }).source);
  // Folder names such as "(auth)" and "[id]" are more often meant as they are written.
  return { regex: [...sources, `^${escapeRegExp(path)}(/|$)`].join('|') };
}

function textOf(rule: ConfigIgnoreRule): string {
  const conditions = Object.entries(rule)
    .filter(([key, value]) => value !== undefined && key !== 'reason' && key !== 'silence')
    .map(([key, value]) => `${key}: ${isRegExp(value) ? String(value) : JSON.stringify(value)}`);
  return `{ ${conditions.join(', ')} }`;
}

function ruleOf(rule: ConfigIgnoreRule): IgnoreRule {
  const { message, file, test, origin, group, ...rest } = rule;
  return {
    ...rest,
    text: textOf(rule),
    message: message && plain(message),
    file: file && glob(file),
    test: test && plain(test),
    origin: origin ? [plain(origin), glob(origin)] : undefined,
    group: group && plain(group),
  };
}

function settingsOf({ checks = {}, ignore = [], stack, graceMs = 0, cleanup = false }: Config, root: string): Settings {
  const settings: Settings = {
    ...defaultSettings(root),
    ignore: ignore.map(ruleOf),
    hide: stack?.hide?.map(glob) ?? [],
    graceMs,
    cleanup,
  };
  for (const kind of KINDS) {
    const check = checks[kind];
    const level = typeof check === 'object' ? check.level : check;
    if (!level) continue;
    settings.levels[kind] = level;
    (settings.chosen ??= []).push(kind);
  }
  if (typeof checks.console === 'object') settings.consoleMethods = checks.console.methods ?? settings.consoleMethods;
  if (typeof checks.network === 'object') settings.networkAllow = checks.network.allow;
  if (typeof checks.promise === 'object') settings.neverSettles = checks.promise.neverSettles;
  if (typeof checks.output === 'object') settings.outputStreams = checks.output.streams;
  if (typeof checks.delay === 'object') settings.delayOverMs = checks.delay.overMs ?? settings.delayOverMs;
  return settings;
}

export function loadSettings(path: string, root: string): Settings {
  const name = relative(root, path);
  const source = readUserFile(path, name, MAX_CONFIG_BYTES);
  const { config, problems } = validate(
    /^\.jsonc?$/i.test(extname(path))
      ? parseJson(stripJsonComments(source.replace(/\r(?!\n)/g, '\n'), { trailingCommas: true }), name)
      : evaluate(source, path, name),
  );
  if (problems.length > 0)
    throw new UserError(
      problems
        .slice(0, 10)
        .map((problem) => `${name}: ${problem}`)
        .join('\n'),
    );
  return settingsOf(config, root);
}
