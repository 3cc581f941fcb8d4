/** Pictures of the state that tests share. */
import { originalOf } from '../../core/intercept/patch.ts';
import { isObject, ownDescriptor, ownNames, peek, peekGlobal, peekSlot } from '../../core/intercept/peek.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { processPartsIn, propertiesNamedIn, reachOf } from '../../source/screens.ts';
import { workingDirectory } from '../../stack/host.ts';
import { uncovered } from '../mocks/spies.ts';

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
  const process = peekGlobal(global, 'process');
  if (process && !firstEnvironments.has(process)) firstEnvironments.set(process, peek(process, 'env'));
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

/** `name` may be a path, such as "Date.now". A getter of the user's stands for its value. */
export function readNamed(global: typeof globalThis, name: string): unknown {
  const read = (): unknown => name.split('.').reduce<unknown>(peekSlot, global);
  const value = read();
  // The arguments may be changed in place, or put back as a copy.
  if (name === 'process.argv')
    return ownNames(value)
      .map((key) => peekSlot(value, key))
      .filter((item) => typeof item === 'string')
      .join();
  if (name === 'process.exitCode') return (!isObject(value) && Number(value)) || undefined;
  // Some of our own wrappers go on in the middle of a test.
  return Object.is(value, read()) ? (originalOf(value) ?? uncovered(value)) : UNREAD;
}

function readGlobals(file: Owner): Picture {
  const { global, globalStore = global } = file.realm;
  const { named, reach } = watchedIn(file);
  const names = reach.globals ? Object.keys(globalStore) : [];
  const values = names.map((name): unknown => {
    const descriptor = ownDescriptor(globalStore, name);
    return descriptor?.get ? UNREAD : descriptor?.value;
  });
  return { names: names.concat(named), values: values.concat(named.map((name) => readNamed(global, name))) };
}

function readEnvironment(file: Owner): Picture {
  const env = watchedIn(file).reach.environment
    ? peek<NodeJS.ProcessEnv>(peek(file.realm.global, 'process'), 'env')
    : undefined;
  // `Object.entries` asks the system about each variable twice more.
  const names = ownNames(env);
  const isOriginal = env === firstEnvironments.get(peek(file.realm.global, 'process') ?? {});
  return { names, values: names.map((name) => (isOriginal ? env?.[name] : peekSlot(env, name)) ?? NO_VALUE) };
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
