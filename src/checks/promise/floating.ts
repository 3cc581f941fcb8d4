/** The strict test behind `expectNoFloatingPromises`: every chain must be returned, or end in a rejection handler. */
import { errorAt } from '../../core/findings/failure.ts';
import { isNativeFunction, isPromise } from '../../core/intercept/built-ins.ts';
import { isThenable, peekGlobal } from '../../core/intercept/peek.ts';
import { askLibraries } from '../../core/libraries.ts';
import { pause, runInScope } from '../../core/lifecycle/context.ts';
import { hasLine, type Origin } from '../../core/lifecycle/origin.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { plural } from '../../core/text.ts';
import { isFollowedClass, type Link, recordPromises } from '../../probes/async/promise-chains.ts';
import { linesBetween } from '../../stack/code-frame.ts';
import { formatLocation } from '../../stack/frame.ts';
import { relativePath } from '../../stack/paths.ts';
import { readSource } from '../../stack/sources.ts';
import { type DroppedCall, lastHolderOf } from './dropped-call.ts';

export interface FloatingOptions {
  /** Take a chain that ends in `finally` for one that is meant to end there. */
  allowFinally?: boolean;
}

/** How a promise was made, from the built-in functions on top of its stack. `step` is one of V8's own, as for an `await`. */
function makingOf({
  origin: { frames },
  hasParent,
  isLibrarys,
}: Link): 'step' | 'value' | 'async' | 'finally' | 'other' {
  if (isLibrarys) return 'other';
  const firstCall = frames.findIndex(hasLine);
  const builtIns = frames.slice(0, firstCall).filter((frame) => !frame.async);
  const names = builtIns.map((frame) => frame.function ?? '');
  if (firstCall === -1 || frames[firstCall]?.async) return 'step';
  if (names.some((name) => /^(?:Promise|Function)\.(?:all|allSettled|any|race)$/.test(name)))
    return hasParent ? 'step' : 'other';
  if (names.some((name) => name.endsWith('.finally'))) return 'finally';
  if (builtIns[0]?.new || names.some((name) => /\.(?:then|catch)$/.test(name))) return 'other';
  return hasParent ? 'step' : builtIns.length > 0 ? 'value' : 'async';
}

/** `finally` passes a rejection on. */
function isHandled(link: Link): boolean {
  return makingOf(link) === 'finally' ? link.parent !== undefined && isHandled(link.parent) : link.hasHandler === true;
}

function floatingCall(link: Link, { allowFinally }: FloatingOptions): DroppedCall | undefined {
  const making = makingOf(link);
  if (link.waiters > 0 || making === 'step' || making === 'value') return undefined;
  const { frames } = link.origin;
  // An async function makes its promise before its first line, so the call is its caller's.
  const calls = frames.slice(frames.findIndex(hasLine) + Number(making === 'async'));
  const holder = lastHolderOf(calls, { isLibrarys: link.isLibrarys });
  if (!holder || holder.usage.how === 'awaited') return undefined;
  const { names, isCaught, how } = holder.usage;
  if (allowFinally && names.at(-1) === 'finally') return undefined;
  if (!link.isLibrarys) return isHandled(link) ? undefined : holder;
  // A library may wait for a promise of its own without `then`, so only the source can show that nothing does.
  return isCaught || names.at(-1) === 'done' || (how !== 'dropped' && how !== 'voided') ? undefined : holder;
}

function describe(call: DroppedCall): string {
  const place = formatLocation({ ...call, file: relativePath(call.file, session.settings.root) });
  const [text = ''] = linesBetween(readSource(call.file) ?? '', call.line, call.line);
  return `  ${place}  ${text.trim().slice(0, 120)}`;
}

/** A promise of a kind that we cannot follow shows that others of that kind may float unseen. */
const isUnfollowed = (value: unknown): boolean =>
  isThenable(value) && !isPromise(value) && askLibraries('stateOf', value) !== undefined && !isFollowedClass(value);

export async function runWithoutFloating<Result>(
  outer: Scope,
  fn: () => Result,
  origin: Origin,
  options: FloatingOptions,
): Promise<Awaited<Result>> {
  const cannot = (why: string): Error =>
    errorAt(`expectNoFloatingPromises() cannot follow these promises: ${why}.`, origin);
  const Global = peekGlobal(outer.owner.realm.global, 'Promise');
  if (Global && !isNativeFunction(Global) && !isFollowedClass(Object.create(Global.prototype) as object))
    throw cannot('the global Promise is a library’s');
  const scope = { ...outer };
  const stop = recordPromises(scope);
  if (!stop) throw errorAt('expectNoFloatingPromises() needs promise hooks, which this runtime lacks.', origin);
  let result: Awaited<Result>;
  let links: Link[];
  try {
    // Awaited in the scope, so that what it returns is seen to have a waiter.
    result = await runInScope(scope, async () => {
      const value = fn();
      if (isUnfollowed(value)) throw cannot('they are of a library that it does not know');
      return await value;
    });
    // A promise that another was resolved with gets its waiter a microtask later.
    await pause();
  } finally {
    links = stop();
  }

  const lines = new Set(links.flatMap((link) => floatingCall(link, options) ?? []).map(describe));
  if (lines.size === 0) return result;
  const heading = `${plural(lines.size, 'promise chain')} neither returned nor ended by a rejection handler:`;
  throw errorAt([heading, ...lines].join('\n'), origin);
}
