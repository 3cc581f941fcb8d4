/**
 * Follows a Jasmine environment: its globals are wrapped, a reporter says which spec is next, and the first afterEach,
 * which runs last, judges. Needs nothing of Node.
 */
import { isFirstTime } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { session } from '../../core/lifecycle/session.ts';
import { countExpectations } from './assertions.ts';
import { wrapGlobals } from './globals.ts';
import type { Run } from './run.ts';

export interface Env {
  addReporter(reporter: object): void;
  afterEach(fn: () => unknown, timeoutMs: number): void;
  beforeAll(fn: () => unknown): void;
  afterAll(fn: () => unknown, timeoutMs: number): void;
  configuration(): Record<string, unknown>;
  configure(changes: object): void;
}

/** Judging has limits of its own, and must not fail on the user's. */
export const NO_TIMEOUT_MS = 2 ** 31 - 1;

export function globalEnv(): Env | undefined {
  return peek<{ getEnv(): Env }>(globalThis, 'jasmine')?.getEnv();
}

/** For a Jasmine that has no setting for the count. */
function hideOwnFramesFromJasmine(): void {
  const jasmine = peek(globalThis, 'jasmine') as {
    StackTrace?: new (error: unknown) => { frames: { file?: string }[] };
  };
  if (!jasmine.StackTrace || !isFirstTime(jasmine, 'StackTrace')) return;
  jasmine.StackTrace = new Proxy(jasmine.StackTrace, {
    construct(Original, [error]) {
      const trace = new Original(error);
      trace.frames = trace.frames.filter(({ file }) => !file || !session.platform.isOwnFile(file));
      return trace;
    },
  });
}

/** The caller ends the files. */
export function followEnv(env: Env, run: Run): void {
  wrapGlobals(run);
  env.addReporter(run.reporter);
  countExpectations();
  // A helper that installs its own reporter clears the others first.
  env.beforeAll(() => void (run.hasStarted || env.addReporter(run.reporter)));
  env.afterEach(() => outside(async () => run.currentSpec()?.judge()), NO_TIMEOUT_MS);
  // Jasmine finds a spec's file by counting frames, and our wrappers are one more.
  if (!('extraItStackFrames' in env.configuration())) hideOwnFramesFromJasmine();
  for (const key of ['extraItStackFrames', 'extraDescribeStackFrames']) {
    const count = env.configuration()[key];
    if (typeof count === 'number') env.configure({ [key]: count + 1 });
  }
}
