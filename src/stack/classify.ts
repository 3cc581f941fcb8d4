import { forwardSlashes } from './paths.ts';

export type FileKind = 'user' | 'library' | 'runner' | 'runtime';

/** Modules from a registry's URL, and the loader that Yarn writes into a project. */
const UNPACKAGED_LIBRARY = /^https?:\/\/(?:jsr\.io|deno\.land|esm\.sh)\/|(?:^|[\\/])\.pnp\.(?:cjs|loader\.mjs)$/;

const RUNTIME =
  /^(?:$|node:|bun:|ext:|deno:|internal:|internal\/[\w/]+\.js$|\[(?:eval|stdin)\]-wrapper$|native$|unknown$|self-hosted$|<anonymous>$|\[native code\]$|evalmachine\.<anonymous>$|InternalBytecode\.js$|(?:resource|chrome):\/\/)/;

const RUNNER_SCOPES = /^@(?:jest|vitest|playwright|ava|tapjs|jasminejs)\//;

// Named one by one: jest-extended and karma-anything are libraries that the user chose.
const RUNNER_PACKAGES = new RegExp(
  '^(?:loose-ends|jest|expect|vitest|@voidzero-dev/vite-plus-test|vite-node|tinypool|tinyspy|birpc|mocha|jasmine|jasmine-core|qunit|qunitjs|tape|ava|' +
    'playwright|playwright-core|testem|karma|karma-(?:jasmine|mocha|qunit)|' +
    'jest-(?:circus|cli|config|each|environment-(?:node|jsdom)|jasmine2|matcher-utils|message-util|mock|resolve|' +
    'runner|runtime|snapshot|util|worker))$',
);

/** Vite is a library to those who call it, and part of the runner where it evaluates test files. */
const VITE_MODULE_RUNNER = /[\\/]dist[\\/]node[\\/](?:module-runner|runtime)\.js/;

/** Where a package's name follows: node_modules (Yarn's archives have one too), or Bun's global cache. */
const PACKAGE_ROOTS = ['node_modules/', '/.bun/install/cache/'];

const MAX_REMEMBERED = 2000;

/** A finding asks about each of its frames dozens of times. */
function remembering<Answer>(find: (file: string) => Answer): (file: string) => Answer {
  let answers: Map<string, Answer> | undefined;
  return (file) => {
    if (!answers || answers.size >= MAX_REMEMBERED) answers = new Map();
    if (!answers.has(file)) answers.set(file, find(file));
    return answers.get(file) as Answer;
  };
}

/** The name of the installed package that holds `file`. A linked package has none: it is the user's own code. */
export const packageOf = /* @__PURE__ */ remembering(findPackage);

function findPackage(file: string): string | undefined {
  const slashed = forwardSlashes(file);
  // Deno's npm cache has a folder for each registry.
  const path = slashed.includes('/deno/npm/') ? slashed.replace(/\/deno\/npm\/[^/]+\//, '/node_modules/') : slashed;
  for (const root of PACKAGE_ROOTS) {
    const start = path.lastIndexOf(root);
    if (start === -1 || (start > 0 && !root.startsWith('/') && path[start - 1] !== '/')) continue;
    const [first = '', second = '', third = ''] = path.slice(start + root.length).split('/', 3);
    if (first === '.vite' && second.startsWith('deps')) return prebundledPackage(third);
    const name = first.startsWith('@') ? `${first}/${second}` : first;
    const version = name.indexOf('@', 1);
    return (version === -1 ? name : name.slice(0, version)) || undefined;
  }
  return undefined;
}

/** Vite serves `@scope/name/sub` to browsers as `@scope_name_sub.js`. */
function prebundledPackage(bundle: string): string {
  const [first = '', second = ''] = bundle.replace(/\.js\b.*/s, '').split('_', 2);
  return first.startsWith('@') ? `${first}/${second}` : first;
}

/** Whose code a file is, judged by its name alone. */
export const classifyFile = /* @__PURE__ */ remembering(findKind);

function findKind(file: string): FileKind {
  if (RUNTIME.test(file)) return 'runtime';
  const name = packageOf(file);
  if (name === undefined) return UNPACKAGED_LIBRARY.test(file) ? 'library' : 'user';
  if (RUNNER_SCOPES.test(name) || RUNNER_PACKAGES.test(name)) return 'runner';
  return name === 'vite' && VITE_MODULE_RUNNER.test(file) ? 'runner' : 'library';
}
