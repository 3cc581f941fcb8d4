/** Nothing tells who set a global, so the user's source is searched for a line that could have. */
import { escapeRegExp } from '../../core/pattern.ts';
import type { Frame } from '../../stack/frame.ts';
import { directoryOf, resolvePath } from '../../stack/paths.ts';
import { readSource } from '../../stack/sources.ts';

const MAX_FILES = 300;
const ENDINGS = ['', ...['ts', 'tsx', 'js', 'jsx', 'mjs', 'cjs'].flatMap((type) => [`.${type}`, `/index.${type}`])];
const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"](\.[^'"\n]*)['"]/g;
const GLOBAL = String.raw`\b(?:global|globalThis|window|self)\b(?: as \w+\))?`;
const GLOBAL_WRITES = new RegExp(
  String.raw`${GLOBAL}\.([\w$]+)\s*=[^=]|(?:${GLOBAL},|stubGlobal\()\s*['"]([\w$]+)['"]|delete \(?${GLOBAL}\.([\w$]+)`,
  'g',
);

const PATH = String.raw`(?<![\w$.])((?:[A-Z][\w$]*|console|process|navigator|performance|crypto)(?:\.[\w$]+)*)`;
const PROPERTY_WRITES = new RegExp(
  String.raw`${PATH}\.([\w$]+)\s*=[^=>]|defineProperty\(\s*${PATH},\s*['"]([\w$]+)['"]`,
  'g',
);

/** The globals that a file's text sets by name, and the properties of built-ins, such as "Date.now". */
export function propertiesNamedIn(path: string): string[] {
  const source = readSource(path) ?? '';
  const globals = [...source.matchAll(GLOBAL_WRITES)].map((match) => match.slice(1).join(''));
  const properties = [...source.replace(/\b(global|globalThis|window)\./g, '').matchAll(PROPERTY_WRITES)].map((match) =>
    match.slice(1).filter(Boolean).join('.'),
  );
  // Outside strict mode, assigning to a name that was never declared makes a global.
  const assigned = [...source.matchAll(/(?:^|[;{])[ \t]*([\w$]+) ?=[^=>]/gm)].map(([, name = '']) => name);
  // Variables are compared one by one, and the runner sets the exit code too.
  return [
    ...globals,
    ...(reachOf(path).globals ? [] : assigned),
    ...properties.filter((name) => !/^process\.(env|exitCode)\b/.test(name)),
  ];
}

/** What the lines that `findLine` would search could change without naming it as `propertiesNamedIn` expects. */
export function reachOf(path: string): { globals: boolean; environment: boolean } {
  const source = readSource(path) ?? '';
  const hasImports = source.search(RELATIVE_IMPORT) !== -1;
  return {
    globals: hasImports || /\b(global|globalThis|window|self|this)\b|stubGlobal/.test(source),
    environment: hasImports || /env|Env|ENV/.test(source),
  };
}

/** The text of a file's beforeEach hooks. Brackets in strings can cut one short or run it on. */
export function beforeEachText(path: string): string {
  const source = readSource(path) ?? '';
  const hooks = [...source.matchAll(/\bbeforeEach\(/g)].map(({ index, 0: opening }) => {
    let end = index + opening.length;
    for (let depth = 1; depth > 0 && end < source.length; end++) {
      if (source[end] === '(') depth++;
      else if (source[end] === ')') depth--;
    }
    return source.slice(index, end);
  });
  return hooks.join('\n');
}

/** A test file, then the files of the project that it imports by relative path. */
function* sourcesFrom(path: string): Generator<[string, string]> {
  const queue = new Set([path]);
  for (const file of queue) {
    const source = readSource(file) ?? '';
    yield [file, source];
    for (const [, specifier = ''] of source.matchAll(RELATIVE_IMPORT)) {
      const base = resolvePath(directoryOf(file), specifier);
      const candidates = [...ENDINGS.map((ending) => base + ending), base.replace(/js(x?)$/, 'ts$1')];
      const imported = candidates.find((candidate) => readSource(candidate) !== undefined);
      if (imported && queue.size < MAX_FILES && !imported.includes('node_modules')) queue.add(imported);
    }
  }
}

export function writeOf(name: string): RegExp {
  const word = escapeRegExp(name.slice(name.lastIndexOf('.') + 1));
  const assigned = String.raw`(?<![\w$])${word}\s*(?:=[^=>]|\?\?=|\|\|=|\+=|\+\+)`;
  return new RegExp(
    String.raw`${assigned}|delete [^;\n]*\.${word}\b|['"\`]${word}['"\`]\s*[\],)]|[{,]\s*${word}\s*[:,}]`,
  );
}

function frameAt(file: string, source: string, offset: number): Frame {
  const before = source.slice(0, offset + 1).split('\n');
  return { file, line: before.length, column: before.at(-1)?.length || 1 };
}

/** The first line that matches between a test's title and the next test. */
export function findLineInTest(path: string, title: string, pattern: RegExp): Frame | undefined {
  const source = readSource(path) ?? '';
  const start = source.search(new RegExp(`['"\`]${escapeRegExp(title)}['"\`]`));
  const [body = ''] = start === -1 ? [] : source.slice(start).split(/^\s*(?:it|test|describe)\b[.(]/m, 1);
  const offset = body.search(pattern);
  return offset === -1 ? undefined : frameAt(path, source, start + offset);
}

/** The first line that matches in a test file, or else in what that imports. */
export function findLine(path: string, pattern: RegExp): Frame | undefined {
  for (const [file, source] of sourcesFrom(path)) {
    const offset = source.search(pattern);
    if (offset !== -1) return frameAt(file, source, offset);
  }
  return undefined;
}
