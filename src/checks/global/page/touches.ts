/** Notes the calls that may change a value of the page. The last one after which the value differed is its write. */
import { type AnyFunction, disguise, isFirstTime } from '../../../core/intercept/patch.ts';
import { definerOf, ownDescriptor } from '../../../core/intercept/peek.ts';
import { currentScope } from '../../../core/lifecycle/context.ts';
import type { Origin } from '../../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../../core/lifecycle/owner.ts';
import { mayBeLeft } from '../../../core/lifecycle/responsibility.ts';
import { guarded } from '../../../core/lifecycle/session.ts';
import { originOfWrite } from '../../shared/writes.ts';

interface Touch {
  read(): unknown;
  before: unknown;
  origin: Origin | undefined;
  /** The latest earlier call that changed it. */
  earlier: Origin | undefined;
}

/** Since the last look at the page. */
const touchesIn = perOwner(() => new Map<string, Touch>());

export function writerOf(file: Owner, key: string): Origin | undefined {
  const touch = touchesIn(file).get(key);
  return touch && (touch.read() === touch.before ? touch.earlier : touch.origin);
}

/** The values that a test has set whole, so that what they held before cannot have mattered to it. */
export const overwrittenBy = perOwner(() => new Set<string>());

/** Call it before the call is made. */
export function noteTouch(scope: Scope, key: string, boundary: AnyFunction, read: () => unknown, isWhole = true): void {
  const { file } = scope.owner;
  if (isWhole) overwrittenBy(scope.owner).add(key);
  const earlier = writerOf(file, key);
  touchesIn(file).set(key, { read, before: read(), origin: originOfWrite(scope, boundary), earlier });
}

export function forgetTouches(file: Owner): void {
  touchesIn(file).clear();
}

export interface Call {
  scope: Scope;
  self: unknown;
  args: unknown[];
  boundary: AnyFunction;
}

export interface Watcher {
  /** A quick test, since these are among the page's busiest functions. */
  isWanted?(self: unknown): boolean;
  /** Is also told of the calls that can leave nothing, such as a set-up file's. */
  onAnyCall?(self: unknown): void;
  /** May return what to do once the call has been made. */
  before(call: Call): (() => void) | void;
}

/** Watches a method or one half of an accessor, wherever in `sample`'s prototype chain it is. */
export function watchMember(
  sample: object | undefined,
  key: string,
  part: 'value' | 'get' | 'set',
  watcher: Watcher,
): void {
  const definer = definerOf(sample, key);
  const original = definer && (ownDescriptor(definer, key)?.[part] as unknown);
  if (!definer || typeof original !== 'function' || !isFirstTime(definer, `page ${key}`)) return;
  // A method, like the native one, cannot be called with `new`.
  const { boundary } = {
    boundary(this: unknown, ...args: unknown[]): unknown {
      watcher.onAnyCall?.(this);
      const scope = watcher.isWanted?.(this) === false ? undefined : currentScope();
      if (!mayBeLeft(scope)) return Reflect.apply(original, this, args);
      const after = guarded(() => watcher.before({ scope, self: this, args, boundary }));
      const result: unknown = Reflect.apply(original, this, args);
      if (after) guarded(after);
      return result;
    },
  };
  Reflect.defineProperty(definer, key, { [part]: disguise(boundary, original as AnyFunction) });
}
