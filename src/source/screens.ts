/**
 * Every test file needs these answers, and a parse is too slow for that. So they scan the text, and err on the side of
 * yes. They choose only what is watched: no finding is made, placed or excused by them.
 */
import { readSource } from '../stack/sources.ts';

const IMPORT = /\b(from|import|require)\s*\(?\s*['"]([^'"\n]+)['"]/g;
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

/** Most of these scans start from a file's imports. */
let scanned = { source: '', imports: [] as RegExpExecArray[] };

/** What a file may import or, with `isStatic`, only what it may name in an ES module's `import … from`. */
export function possibleImportsOf(path: string, { isStatic = false } = {}): string[] {
  const source = readSource(path) ?? '';
  if (source !== scanned.source) scanned = { source, imports: [...source.matchAll(IMPORT)] };
  return scanned.imports.flatMap(([, keyword, name = '']) => (isStatic && keyword !== 'from' ? [] : name));
}

/** The globals that a file may set by name, and the properties of built-ins, such as "Date.now". */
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

/** The parts of `process` that a file or its imports may change. To read `stdin` opens it, so that must be named. */
export function processPartsIn(path: string): string[] {
  const source = readSource(path) ?? '';
  const hasImports = possibleImportsOf(path).some((name) => name.startsWith('.'));
  const parts = ['env', 'exitCode', 'argv'].filter((part) => hasImports || source.includes(part));
  const streams = source.includes('isTTY') ? ['stdin', 'stdout', 'stderr'].filter((name) => source.includes(name)) : [];
  return [...parts, ...streams.map((name) => `${name}.isTTY`)].map((part) => `process.${part}`);
}

/** What a file and its imports could change without naming it as `propertiesNamedIn` expects. */
export function reachOf(path: string): { globals: boolean; environment: boolean } {
  const source = readSource(path) ?? '';
  const hasImports = possibleImportsOf(path).some((name) => name.startsWith('.'));
  return {
    globals: hasImports || /\b(global|globalThis|window|self|this)\b|stubGlobal/.test(source),
    environment: hasImports || /env|Env|ENV/.test(source),
  };
}

export function mayAssignMember(path: string): boolean {
  return /[\w$)]\.[\w$]+\s*=[^=>]/.test(readSource(path) ?? '');
}

export function mayAssignMethod(path: string): boolean {
  const method =
    /\b(?:prototype|[A-Z][a-z][\w$]*)(?: as \w+\))?\.[\w$]+\s*=\s*(?:async\b|function\b|\(|[\w$]+\s*=>|\w+\.(?:fn|stub|spy)\b)/;
  return method.test(readSource(path) ?? '');
}

export function mayHaveRace(path: string): boolean {
  return /\bPromise\W+(?:race|any)\b/.test(readSource(path) ?? '');
}
