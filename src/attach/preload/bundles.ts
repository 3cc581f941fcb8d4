/**
 * Loads the files that the build puts beside this one, each of which is one function. Under Node they run in a vm
 * context of their own, so that no test can reach the arrays, promises and `Error` that they use.
 */
import { sep } from 'node:path';
import type { Context } from 'node:vm';
import { copyIntrinsics, copyOf, INTRINSICS, type Intrinsics } from '../../core/intercept/intrinsics.ts';
import { openCache } from './cache.ts';

export interface Bundle<Exports> {
  exports: Exports;
  /** Keeps the code that has been compiled by now. Absent if such code was at hand. */
  save?: () => void;
}

export interface Request {
  name: string;
  /** Processes that run different parts of a bundle each keep their own code. */
  use?: string;
  /** Stands in for Node's own function, which a test may have mocked by then. */
  read?: (path: string) => Buffer | undefined;
}

type Globals = Intrinsics & Pick<typeof globalThis, 'globalThis' | 'process' | 'Buffer' | 'URL'>;

/** All that a bundle requires is built in. */
type Wrapper = (
  globals: Globals,
) => (exports: unknown, require: (id: string) => unknown, filename: string, dirname: string) => void;

const REALM_KEY = Symbol.for('loose-ends.realm');

interface EngineRealm {
  context: Context | undefined;
  globals: Globals;
}

function createRealm(real: typeof globalThis): EngineRealm {
  const { process, Buffer, URL } = real;
  const hosts = { globalThis: real, process, Buffer, URL };
  // Bun maps only the stacks that its main realm's `Error` takes.
  if (process.versions['bun']) return { context: undefined, globals: { ...copyIntrinsics(real), ...hosts } };
  const vm = process.getBuiltinModule('node:vm');
  const context = vm.createContext(Object.create(null) as object, { name: 'loose-ends' });
  const intrinsics = vm.runInContext(`({${INTRINSICS.join()}})`, context) as Intrinsics;
  // Any other name, such as `TextDecoder`, is the process's.
  Object.setPrototypeOf(Object.assign(context, intrinsics), real);
  return { context, globals: { ...intrinsics, ...hosts } };
}

/** `real` is the process's own global object. Call this before any test's code runs. */
export function bundleLoader(real: typeof globalThis): <Exports>(request: Request) => Bundle<Exports> {
  const own = import.meta.dirname;
  const { process } = real;
  const { getBuiltinModule } = process;
  const { readFileSync } = getBuiltinModule('node:fs');
  const { Script } = getBuiltinModule('node:vm');
  const cache = process.versions['bun'] ? undefined : openCache(process);
  // The tag changes with V8's version and flags, and code is good for only one set of those.
  const tag = cache && getBuiltinModule('node:v8').cachedDataVersionTag();
  const holder = real as { [REALM_KEY]?: () => EngineRealm };
  const realm = holder[REALM_KEY]?.() ?? createRealm(real);
  Reflect.defineProperty(real, REALM_KEY, { value: () => realm });
  const requireSaved = (id: string): unknown => copyOf(getBuiltinModule(id) as object);

  return <Exports>({ name, use = 'any', read = readFileSync }: Request): Bundle<Exports> => {
    const filename = `${own}${sep}${name}.cjs`;
    const key = `${name}-${use}-${tag}`;
    const cachedData = cache?.read(key, read);
    const script = new Script(read(filename)?.toString('latin1') ?? '', { filename, cachedData });
    const wrapper = (realm.context ? script.runInContext(realm.context) : script.runInThisContext()) as Wrapper;
    const exports = {} as Exports;
    wrapper(realm.globals)(exports, requireSaved, filename, own);
    if (!cache || (cachedData && !script.cachedDataRejected)) return { exports };
    return { exports, save: () => cache.write(key, script.createCachedData()) };
  };
}
