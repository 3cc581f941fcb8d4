/** A key of `localStorage` or `sessionStorage` that one test writes and another reads. */
import { afterEachCall, type AnyFunction, originalOf, patch } from '../../../core/intercept/patch.ts';
import { peekGlobal, trustProxy } from '../../../core/intercept/peek.ts';
import { currentScope } from '../../../core/lifecycle/context.ts';
import { traceOf } from '../../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../../core/lifecycle/owner.ts';
import { mayBeLeft } from '../../../core/lifecycle/responsibility.ts';
import { guarded } from '../../../core/lifecycle/session.ts';
import { originOfWrite, reportIfLeftBehind, type Write } from '../../shared/writes.ts';

interface Stored {
  value: string;
  /** What the key held before any test wrote it. */
  first: string | null;
  write?: Write;
}

const AREAS = ['localStorage', 'sessionStorage'] as const;
const MAX_KEYS = 200;

/** By what the methods are called on, which under happy-dom is not the object that the page has. */
const keysOf = new WeakMap<object, Map<string, Stored>>();
/** The value that `setItem` last gave each key. */
const setByCalls = perOwner(() => new Map<string, string>());

const areasOf = perOwner(({ realm: { global } }) =>
  AREAS.flatMap((area) => {
    const storage = peekGlobal(global, area);
    trustProxy(storage);
    const type = peekGlobal(global, 'Storage');
    // eslint-disable-next-line no-restricted-syntax -- a DOM library's storage is a proxy of its own
    return storage && typeof type === 'function' && storage instanceof type ? [{ area, storage }] : [];
  }),
);

/** What the page's storage holds. `isWatched` says that `setItem` put it there. */
export function storedIn(file: Owner): { area: string; key: string; value: unknown; isWatched: boolean }[] {
  return areasOf(file).flatMap(({ area, storage }) =>
    Object.keys(storage)
      .slice(0, MAX_KEYS)
      .map((key) => ({
        area,
        key,
        value: storage[key] as unknown,
        isWatched: setByCalls(file).get(key) === storage[key],
      })),
  );
}

function noteStoring(storage: object, key: string, value: string, old: string | null, boundary: AnyFunction): void {
  const scope = currentScope();
  const keys = keysOf.get(storage) ?? new Map<string, Stored>();
  keysOf.set(storage, keys);
  const last = keys.get(key);
  const stored: Stored = { value, first: last?.write && last.value === old ? last.first : old };
  keys.set(key, stored);
  if (scope) setByCalls(scope.owner.file).set(key, value);
  if (!mayBeLeft(scope) || value === stored.first) return;
  const origin = originOfWrite(scope, boundary);
  stored.write = {
    scope,
    describe() {
      const { area = 'storage' } =
        storedIn(scope.owner.file).find((each) => each.key === key && each.value === value) ?? {};
      const message = `The ${area} key "${key}" was left set, and a later test read it`;
      return { kind: 'global', message, hint: `Call ${area}.clear() in afterEach.`, frames: traceOf(origin) };
    },
  };
}

function noteReading(storage: object, key: unknown, value: unknown): void {
  const stored = keysOf.get(storage)?.get(key as string);
  const reader = stored?.write && stored.value === value ? currentScope() : undefined;
  if (stored?.write && reader?.owner.kind === 'test' && reader.owner.state !== 'ended')
    reportIfLeftBehind(stored.write, reader.owner);
}

const isPrintable = (value: unknown): boolean => Object(value) !== value && typeof value !== 'symbol';

export function watchStorage(file: Owner): void {
  if (areasOf(file).length === 0) return;
  const { prototype } = file.realm.global.Storage;
  const getItem = originalOf(prototype.getItem) ?? prototype.getItem;
  afterEachCall(prototype, 'getItem', (value, [key], self) => guarded(() => noteReading(self as object, key, value)));
  patch(prototype, 'setItem', (original) => {
    return function setItem(this: Storage, ...args: unknown[]): unknown {
      // To turn an object into a key would run the user's code a second time.
      if (!isPrintable(args[0])) return Reflect.apply(original, this, args);
      const key = String(args[0]);
      const old = readOrNull(getItem, this, key);
      const result: unknown = Reflect.apply(original, this, args);
      guarded(() => noteStoring(this, key, readOrNull(getItem, this, key) ?? '', old, setItem));
      return result;
    };
  });
}

/** If the storage is no real one, the native method will say so itself. */
function readOrNull(getItem: AnyFunction, storage: unknown, key: string): string | null {
  try {
    return Reflect.apply(getItem, storage, [key]) as string | null;
  } catch {
    return null;
  }
}
