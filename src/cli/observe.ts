/** Runs a test command with the preload in its environment, and gathers what its processes tell. */
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { has } from '../config/root.ts';
import type { RunEvent } from '../core/events.ts';
import {
  EVENTS_PREFIX,
  FAILURES_FILE,
  RUN_VARIABLE,
  SETTINGS_FILE,
  TALLIES_FILE,
  type Tally,
} from '../core/handover.ts';
import type { Settings } from '../core/settings.ts';
import { UserError } from '../core/user-error.ts';
import { type Run, runOf } from '../report/run.ts';
import type { LaunchOptions } from '../rerun/trials.ts';
import { type Exit, runCommand } from './processes.ts';
import { environmentFor } from './run/environment.ts';
import type { Attempt } from './run/no-tests.ts';
import { eventBytes, followRounds, isWatching, lastRuns } from './run/rounds.ts';
import { unwatchedNotes } from './run/unwatched.ts';

export interface Observed extends Exit, Pick<Attempt, 'failures'> {
  run: Run;
  /** In watch mode: nothing has happened since the last round was told of. */
  isReported: boolean;
}

function* linesIn<Line>(path: string): Generator<Line> {
  const bytes = readFileSync(path);
  // A last line with no end was cut off by a crash.
  for (let start = 0, end; (end = bytes.indexOf(10, start)) !== -1; start = end + 1) {
    yield JSON.parse(bytes.toString('utf8', start, end)) as Line;
  }
}

function readEvents(folder: string, root: string): Run {
  const names = readdirSync(folder).filter((name) => name.startsWith(EVENTS_PREFIX));
  const processes = names.sort().map((name) => linesIn<RunEvent>(join(folder, name)));
  if (!isWatching(folder)) return runOf(processes);
  // Mocha's root hooks have a name that is no file's.
  const exists = (file: string): boolean => file.endsWith(')') || existsSync(resolve(root, file));
  return runOf(
    lastRuns(
      processes.map((events) => [...events]),
      exists,
    ),
  );
}

function readRun(folder: string, root: string): Run {
  const run = readEvents(folder, root);
  const tallies = has(folder, TALLIES_FILE) ? [...linesIn<Tally>(join(folder, TALLIES_FILE))] : [];
  run.notices.push(...unwatchedNotes(tallies, run.tests, root, isWatching(folder)));
  return run;
}

export async function observe(
  command: string[],
  settings: Settings,
  { stdio, onRound, env, files = {}, limitMs }: LaunchOptions & { onRound?: (run: Run) => void } = {},
): Promise<Observed> {
  const folder = mkdtempSync(join(tmpdir(), 'loose-ends-'));
  let reportedBytes = -1;
  const stopFollowing = followRounds(folder, (isTold) => {
    const run = readRun(folder, settings.root);
    if (!isTold && run.unfinished.length > 0) return false;
    reportedBytes = eventBytes(folder);
    onRound?.(run);
    return true;
  });
  try {
    writeFileSync(join(folder, SETTINGS_FILE), JSON.stringify(settings));
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    const exit = await runCommand(
      command,
      { ...environmentFor(folder, settings.root, command), ...env },
      `${RUN_VARIABLE}=${folder}`,
      stdio,
      undefined,
      limitMs,
    );
    if (!existsSync(folder)) {
      throw new UserError(`the folder ${folder} was deleted while the tests ran, and what they left behind was in it.`);
    }
    const failures = has(folder, FAILURES_FILE) ? [...linesIn<[string, number]>(join(folder, FAILURES_FILE))] : [];
    return { ...exit, run: readRun(folder, settings.root), failures, isReported: reportedBytes === eventBytes(folder) };
  } finally {
    stopFollowing();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
