/** Runs the suite, or part of it, with one thing changed and its output hidden. */
import { type OwnerName, ownerKey } from '../core/findings/finding.ts';
import { OVERLAY_FILE } from '../core/handover.ts';
import type { Settings } from '../core/settings.ts';
import { visibleLines } from '../core/text.ts';
import { UserError } from '../core/user-error.ts';
import type { Run } from '../report/run.ts';
import type { Failure, FailureNote, Orders, Overlay } from './protocol.ts';

export type Verdict = 'passes' | 'fails' | 'did not run';

export interface LaunchOptions {
  stdio?: 'ignore' | 'inherit';
  env?: NodeJS.ProcessEnv;
  /** Put in the run's folder, by name. */
  files?: Record<string, string | Uint8Array>;
  /** The run's processes are killed after this long. */
  limitMs?: number;
}

/** Runs a command under loose-ends. */
export type Launch = (
  command: string[],
  settings: Settings,
  options: LaunchOptions,
) => Promise<{ run: Run; code: number; signal?: NodeJS.Signals; isCutOff?: boolean }>;

/** A project's tests, and the way to run them. */
export interface Suite {
  command: string[];
  settings: Settings;
  launch: Launch;
  /** Shows a line of progress. */
  tell: (line: string) => void;
}

/** How a trial differs from a plain run. */
export interface Change extends Omit<LaunchOptions, 'files'> {
  command?: string[];
  /** Only these tests run. */
  tests?: OwnerName[];
  /** Only the tests of these files run. */
  files?: string[];
  /** What the run reads in place of these files, by their real paths. The files themselves are not touched. */
  overlay?: Map<string, Uint8Array>;
  orders?: Orders;
  settings?: Partial<Settings>;
}

export interface Trial {
  run: Run;
  code: number;
  ms: number;
  /** It reached its `limitMs`. */
  isCutOff: boolean;
}

export class Interrupted extends Error {
  readonly signal: NodeJS.Signals;

  constructor(signal: NodeJS.Signals) {
    super(signal);
    this.signal = signal;
  }
}

export function withSuites({ file, titles }: OwnerName): string[] {
  return titles.map((_, depth) => ownerKey({ file, titles: titles.slice(0, depth + 1) }));
}

/** Whether `inner` is `outer`, or is inside it. */
export function isWithin(inner: OwnerName, outer: OwnerName): boolean {
  return inner.file === outer.file && outer.titles.every((title, depth) => title === inner.titles[depth]);
}

function overlayFiles(overlay = new Map<string, Uint8Array>()): LaunchOptions['files'] {
  const copies = [...overlay].map(([path, bytes], index) => ({ path, bytes, name: `edited-${index}` }));
  const index: Overlay = Object.fromEntries(copies.map(({ path, name }) => [path, name]));
  return {
    ...Object.fromEntries(copies.map(({ name, bytes }) => [name, bytes])),
    [OVERLAY_FILE]: JSON.stringify(index),
  };
}

export async function runTrial(suite: Suite, change: Change = {}): Promise<Trial> {
  const { command = suite.command, tests, files, overlay, orders = {}, settings, ...options } = change;
  const only = tests && [...new Set(tests.flatMap(withSuites))];
  const start = performance.now();
  const { run, code, signal, isCutOff } = await suite.launch(
    // With this flag every comparison would pass.
    command.filter((word) => word !== '--test-update-snapshots'),
    { ...suite.settings, ...settings, only: only ?? (files && []), onlyFiles: files, rerun: orders },
    { stdio: 'ignore', ...options, files: overlayFiles(overlay) },
  );
  if (signal) throw new Interrupted(signal);
  if (run.faults.length > 0) throw new UserError(run.faults.join('\n'));
  return { run, code, ms: performance.now() - start, isCutOff: isCutOff ?? false };
}

export function verdictOf({ run, code }: Trial, target: OwnerName, countsHooks = true): Verdict {
  const attempts = run.tests.filter((test) => ownerKey(test) === ownerKey(target));
  if (attempts.length === 0) return 'did not run';
  // Mocha fails a hook and not its test. With nothing else failing, the test that it ran last is that hook's.
  const last = run.testsByProcess.length === 1 ? run.testsByProcess[0]?.at(-1) : undefined;
  const hasHookFailed =
    code !== 0 && run.runners.includes('Mocha') && last === attempts.at(-1) && !run.tests.some(({ failed }) => failed);
  return (countsHooks && hasHookFailed) || attempts.some(({ failed }) => failed) ? 'fails' : 'passes';
}

export function notesOf<Note extends { about: string }>({ run }: Trial, about: Note['about']): Note[] {
  return (run.notes as Note[]).filter((note) => note.about === about);
}

/** A subtest's failure comes before that of its parent, and says more. */
export function failureOf(trial: Trial, test: OwnerName): FailureNote | undefined {
  return notesOf<FailureNote>(trial, 'failure').find((note) => isWithin(note.test, test));
}

/** A failure's first lines, for a reader. */
export function failureLines({ message }: Failure, count: number): string[] {
  return visibleLines(message).slice(0, count);
}
