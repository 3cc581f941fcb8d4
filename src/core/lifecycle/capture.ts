/** Takes the stacks of calls that may turn out to matter. */
import type { StackHolder } from '../../stack/capture.ts';
import type { Frame } from '../../stack/frame.ts';
import { withRefusedPlace } from '../../stack/ownership.ts';
import { parseStack } from '../../stack/parse.ts';
import { mapFrame } from '../../stack/source-map.ts';
import { captureStackTrace } from '../intercept/built-ins.ts';
import { carriedBy } from './context.ts';
import { Origin, type StackReader, type Statement } from './origin.ts';
import { session } from './session.ts';

/** Deep enough to get from inside a framework down to the test's own line. */
export const FULL_DEPTH = 80;

// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- only its identity matters
type Boundary = Function;

const HOOK_MODULES = /^node:(internal\/)?(async_hooks|async_local_storage|promise_hooks)/;

/** Our own frames, and those of the hooks that call us. */
export function isWatchersFile(file: string): boolean {
  return session.platform.isOwnFile(file) || HOOK_MODULES.test(file);
}

/** Frames of an error or a stack's text, mapped and without ours. The runner's own hook has mapped what it transformed. */
export function framesOf(stack: unknown): Frame[] {
  const read = session.platform.readError?.(stack);
  if (read) return [...read];
  const frames = parseStack(stack);
  const mapped = session.platform.mapFrames?.(frames) ?? frames.map(mapFrame).map(withRefusedPlace);
  return mapped.filter(({ file }) => !isWatchersFile(file));
}

function* readFrames(holder: StackHolder): Generator<Frame, void> {
  try {
    yield* session.platform.readStack?.(holder) ?? framesOf(holder.stack);
  } catch {
    // Somebody else's prepareStackTrace threw.
  }
}

const reader: StackReader = {
  frames: readFrames,
  files: (holder) => session.platform.filesOf?.(holder),
  flatten: (holder) => session.platform.flattenStack?.(holder),
};

/** Where the running code was scheduled: by the timer or I/O that called it, unless a statement or call has begun since. */
export function scheduledFrom(): Origin | undefined {
  const running = session.platform.runningOrigin();
  const context = session.platform.scopes.getStore();
  const carried = carriedBy(context);
  return running && (!carried || running.context === context) ? running : carried;
}

export function currentStatement(): Statement | undefined {
  // A page's callbacks get back their scope, and no more.
  return (session.platform.isPage ? scheduledFrom() : carriedBy(session.platform.scopes.getStore()))?.statement;
}

/** An origin that has no stack until `open` is used. `originOfCall` does both. */
export function blankOrigin(depth: number, from: Origin | undefined): Origin {
  const origin = new Origin(depth, from, reader);
  origin.context = session.platform.scopes.getStore();
  return origin;
}

/** The origin of the call to `boundary`, which is running now. */
export function originOfCall(boundary: Boundary, depth = FULL_DEPTH): Origin {
  const origin = blankOrigin(depth, scheduledFrom());
  captureStackTrace(origin.open(), boundary);
  origin.close();
  return origin;
}
