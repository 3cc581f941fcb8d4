/** Pictures of the state that tests share. Most tests change nothing, and then the last picture is used again. */
import { type Owner, perOwner } from '../../core/owner.ts';
import { workingDirectory } from '../../stack/host.ts';
import { propertiesNamedIn, reachOf } from './assignments.ts';

export type Area = 'global' | 'env' | 'cwd';
export type Snapshot = Record<Area, Map<string, unknown>> & { file: Owner; globalCount: number };

export interface Change {
  area: Area;
  name: string;
  before: unknown;
  after: unknown;
}

const AREAS = ['global', 'env', 'cwd'] as const;
/** Stands for a getter, which is not called: a lazy built-in would load, and some print a warning. */
const UNREAD = Symbol('unread');

const watchedIn = perOwner(({ path, realm }) => ({
  named: new Set(propertiesNamedIn(path).filter((name) => !name.includes('.') || rootOf(name) in realm.global)),
  reach: reachOf(path),
}));

function rootOf(name: string): string {
  return name.slice(0, name.indexOf('.'));
}

/** `name` may be a path, such as "Date.now". */
function readNamed(global: typeof globalThis, name: string): unknown {
  const read = (): unknown =>
    name.split('.').reduce<unknown>((holder, key) => (holder as Record<string, unknown>)[key], global);
  try {
    const value = read();
    return Object.is(value, read()) ? value : UNREAD;
  } catch {
    return UNREAD;
  }
}

function readGlobals(file: Owner, names: string[]): Map<string, unknown> {
  const { global } = file.realm;
  const globals = new Map<string, unknown>();
  for (const name of names) {
    const descriptor = Reflect.getOwnPropertyDescriptor(global, name);
    globals.set(name, descriptor?.get ? UNREAD : descriptor?.value);
  }
  for (const name of watchedIn(file).named) globals.set(name, readNamed(global, name));
  return globals;
}

function areGlobalsAs(last: Snapshot, count: number): boolean {
  if (count !== last.globalCount) return false;
  const { global } = last.file.realm;
  const { named } = watchedIn(last.file);
  try {
    for (const [name, value] of last.global) {
      if (value === UNREAD) continue;
      if (!Object.is(value, named.has(name) ? readNamed(global, name) : Reflect.get(global, name))) return false;
    }
    return true;
  } catch {
    return false;
  }
}

let last: Snapshot | undefined;
let isLastCurrent = false;

/** Call it before any code of the user's runs. */
export function expireSnapshot(): void {
  isLastCurrent = false;
}

export function snapshot({ file }: Owner): Snapshot {
  const previous = last?.file === file ? last : undefined;
  if (previous && isLastCurrent) return previous;
  const { reach } = watchedIn(file);
  const names = reach.globals ? Object.keys(file.realm.global) : [];
  const env = reach.environment ? (file.realm.global as Partial<typeof globalThis>).process?.env : undefined;
  isLastCurrent = true;
  return (last = {
    file,
    globalCount: names.length,
    global: previous && areGlobalsAs(previous, names.length) ? previous.global : readGlobals(file, names),
    env: new Map(Object.entries(env ?? {})),
    cwd: new Map([['', workingDirectory()]]),
  });
}

export function changesBetween(first: Snapshot, second: Snapshot): Change[] {
  const changes: Change[] = [];
  for (const area of AREAS) {
    const [was, is] = [first[area], second[area]];
    if (was === is) continue;
    const note = (name: string, before: unknown, after: unknown): void => {
      if (!Object.is(before, after) && before !== UNREAD && after !== UNREAD)
        changes.push({ area, name, before, after });
    };
    for (const [name, after] of is) note(name, was.get(name), after);
    for (const [name, before] of was) if (!is.has(name)) note(name, before, undefined);
  }
  return changes;
}

/** A file's realm must not be kept alive by its last picture. */
export function forgetSnapshot(): void {
  last = undefined;
}
