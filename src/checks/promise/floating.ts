/** The strict test behind `expectNoFloatingPromises`: every chain must be returned, or end in a rejection handler. */
import { errorAt } from '../../core/findings/failure.ts';
import { replaceMethod } from '../../core/intercept/patch.ts';
import { pause, runInScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { plural } from '../../core/text.ts';
import { type PromiseRecord, recordOf } from '../../probes/async/promise-record.ts';
import { probePromises, trackPromises } from '../../probes/async/promises.ts';
import { linesBetween } from '../../stack/code-frame.ts';
import { formatLocation, type Frame } from '../../stack/frame.ts';
import { relativePath } from '../../stack/paths.ts';
import { readSource } from '../../stack/sources.ts';
import { callThatDrops } from './dropped-call.ts';
import { isVisible, makingOf } from './making.ts';

/** The promises that `then` returned when it was given a rejection handler, which no hook reveals. */
const withHandler = new WeakSet<PromiseRecord>();
let probes = 0;
let restores: ((() => void) | undefined)[] = [];

function watchThen(global: typeof globalThis): () => void {
  if (probes++ === 0) {
    restores = [...new Set([Promise.prototype, global.Promise.prototype])].map((prototype) =>
      replaceMethod(prototype, 'then', (original) => {
        return function then(this: unknown, ...args: unknown[]): unknown {
          const derived = Reflect.apply(original, this, args) as object;
          const record = recordOf(derived);
          if (record && typeof args[1] === 'function') withHandler.add(record);
          return derived;
        };
      }),
    );
  }
  return () => {
    if (--probes === 0) for (const restore of restores) restore?.();
  };
}

function isHandled(record: PromiseRecord): boolean {
  // `finally` passes a rejection on.
  if (makingOf(record).how === 'finally') return record.parent !== undefined && isHandled(record.parent);
  return withHandler.has(record);
}

function floatingCall(record: PromiseRecord): Frame | undefined {
  const making = makingOf(record);
  if (!isVisible(making) || making.how === 'value' || isHandled(record)) return undefined;
  return callThatDrops(record)?.at;
}

export async function runWithoutFloating<Result>(
  outer: Scope,
  fn: () => Result,
  origin: Origin,
): Promise<Awaited<Result>> {
  if (!trackPromises())
    throw errorAt('expectNoFloatingPromises() needs promise hooks, which this runtime lacks.', origin);
  const scope = { ...outer };
  const records: PromiseRecord[] = [];
  const stops = [probePromises(scope, records), watchThen(outer.owner.realm.global)];
  let result: Awaited<Result>;
  try {
    // Awaited in the scope, so that what it returns is seen to have a waiter.
    result = await runInScope(scope, async () => await fn());
    // A promise that another was resolved with gets its waiter a microtask later.
    await pause();
  } finally {
    for (const stop of stops) stop();
  }

  const calls = records.flatMap((record) => floatingCall(record) ?? []);
  if (calls.length === 0) return result;
  const lines = calls.map((call) => {
    const place = formatLocation({ ...call, file: relativePath(call.file, session.settings.root) });
    const [text = ''] = linesBetween(readSource(call.file) ?? '', call.line ?? 1, call.line ?? 1);
    return `  ${place}  ${text.trim().slice(0, 120)}`;
  });
  const heading = `${plural(calls.length, 'promise chain')} neither returned nor ended by a rejection handler:`;
  throw errorAt([heading, ...new Set(lines)].join('\n'), origin);
}
