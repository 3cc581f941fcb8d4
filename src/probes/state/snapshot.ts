/** Pictures of the state that tests share. */
import { originalOf } from '../../core/intercept/patch.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { processPartsIn, propertiesNamedIn, reachOf } from '../../source/screens.ts';
import { workingDirectory } from '../../stack/host.ts';
import { isSpy, uncovered } from '../mocks/spies.ts';

export type Area = 'global' | 'env' | 'cwd';
export type Snapshot = Record<Area, Picture>;

/** Two lists, which are quicker to make and to compare than a map. Of a name that comes twice, the last counts. */
interface Picture {
  names: string[];
  values: unknown[];
}

export interface Change {
  area: Area;
  name: string;
  before: unknown;
  after: unknown;
}

const AREAS = ['global', 'env', 'cwd'] as const;
/** Stands for a getter, which is not called: a lazy built-in would load, and some print a warning. */
const UNREAD = Symbol('unread');

/** Stands for a variable that is there and holds `undefined`, as it can in a copy of the environment such as Jest's. */
export const NO_VALUE = Symbol('no value');

const firstEnvironments = new WeakMap<object, unknown>();

/** Call it before a file's code runs. */
export function noteEnvironment({ realm: { global } }: Owner): void {
  const { process } = global as Partial<typeof globalThis>;
  if (process && !firstEnvironments.has(process)) firstEnvironments.set(process, process.env);
}

export const firstEnvironmentOf = (process: object): unknown => firstEnvironments.get(process);

const watchedIn = perOwner(({ path, realm }) => ({
  named: [...new Set([...propertiesNamedIn(path), ...processPartsIn(path)])].filter(
    (name) => !name.includes('.') || rootOf(name) in realm.global,
  ),
  reach: reachOf(path),
}));

export const namedIn = (file: Owner): string[] => watchedIn(file).named;

function rootOf(name: string): string {
  return name.slice(0, name.indexOf('.'));
}

/** A spy on a getter would count our read as a call, so it stands for the value. */
function readProperty(holder: unknown, key: string): unknown {
  const getter = Object(holder) === holder ? Reflect.getOwnPropertyDescriptor(holder as object, key)?.get : undefined;
  return isSpy(getter) ? getter : (holder as Record<string, unknown>)[key];
}

/** `name` may be a path, such as "Date.now". */
export function readNamed(global: typeof globalThis, name: string): unknown {
  const read = (): unknown => name.split('.').reduce<unknown>(readProperty, global);
  try {
    const value = read();
    // The arguments may be changed in place, or put back as a copy.
    if (name === 'process.argv') return String(value);
    if (name === 'process.exitCode') return Number(value) || undefined;
    // Some of our own wrappers go on in the middle of a test.
    return Object.is(value, read()) ? (originalOf(value) ?? uncovered(value)) : UNREAD;
  } catch {
    return UNREAD;
  }
}

function readGlobals(file: Owner): Picture {
  const { global, globalStore = global } = file.realm;
  const { named, reach } = watchedIn(file);
  const names = reach.globals ? Object.keys(globalStore) : [];
  const values = names.map((name): unknown => {
    const descriptor = Reflect.getOwnPropertyDescriptor(globalStore, name);
    return descriptor?.get ? UNREAD : descriptor?.value;
  });
  return { names: names.concat(named), values: values.concat(named.map((name) => readNamed(global, name))) };
}

function readEnvironment(file: Owner): Picture {
  try {
    const env = watchedIn(file).reach.environment ? file.realm.global.process.env : {};
    // `Object.entries` asks the system about each variable twice more.
    const names = Object.getOwnPropertyNames(env);
    return { names, values: names.map((name) => env[name] ?? NO_VALUE) };
  } catch {
    // A test has taken it away, or has put something in its place that cannot be read.
    return { names: [], values: [] };
  }
}

function areSame(first: unknown[], second: unknown[]): boolean {
  return first.length === second.length && first.every((item, index) => Object.is(item, second[index]));
}

export function snapshot({ file }: Owner): Snapshot {
  return { global: readGlobals(file), env: readEnvironment(file), cwd: { names: [''], values: [workingDirectory()] } };
}

function mapOf({ names, values }: Picture): Map<string, unknown> {
  return new Map(names.map((name, index) => [name, values[index]]));
}

export function valueIn(picture: Picture, name: string): unknown {
  return picture.values[picture.names.lastIndexOf(name)];
}

export function changesBetween(first: Snapshot, second: Snapshot): Change[] {
  const changes: Change[] = [];
  for (const area of AREAS) {
    if (areSame(first[area].names, second[area].names) && areSame(first[area].values, second[area].values)) continue;
    const [was, is] = [mapOf(first[area]), mapOf(second[area])];
    for (const name of new Set([...is.keys(), ...was.keys()])) {
      const [before, after] = [was.get(name), is.get(name)];
      // In a copy, a variable that holds `undefined` reads as one that is not there.
      if (before === NO_VALUE && after === undefined) continue;
      if (!Object.is(before, after) && before !== UNREAD && after !== UNREAD)
        changes.push({ area, name, before, after });
    }
  }
  return changes;
}
