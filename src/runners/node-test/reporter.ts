/**
 * Without us, tests that need no timer run in one turn of the event loop, and the report is written after them. Our
 * wait between tests lets it start sooner, and it must not then land in the next test's spy on `process.stdout.write`.
 */
import type { Readable } from 'node:stream';
import { ownDescriptor, peek } from '../../core/intercept/peek.ts';
import { session } from '../../core/lifecycle/session.ts';
import { listenForGood } from '../../probes/async/process-listeners.ts';
import { isSpy } from '../../probes/mocks/spies.ts';

/** Returns the function to call just before one test is reported and the next begins. */
export function reportHolder(events: Readable): () => void {
  const { push } = events;
  let held: unknown[] | undefined;
  const isSpiedOn = (): boolean => isSpy(ownDescriptor(peek(process, 'stdout'), 'write')?.value);
  const release = (): void => {
    const due = held ?? [];
    held = undefined;
    for (const event of due) Reflect.apply(push, events, [event]);
  };
  events.push = (event: unknown) => {
    // The end of the stream.
    if (event === null) release();
    return held ? held.push(event) > 0 : Reflect.apply(push, events, [event]);
  };
  listenForGood(process, 'beforeExit', release);
  listenForGood(process, 'exit', release);

  return () => {
    held ??= [];
    session.platform.defer(() => isSpiedOn() || release());
  };
}
