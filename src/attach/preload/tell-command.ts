/** What the command needs to know of a process in which no test need run. */
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  FAILURES_FILE,
  LOG_FILTER_FILE,
  ROUNDS_FILE,
  TALLIES_FILE,
  type Tally,
  UNTOLD_ROUNDS,
} from '../../core/handover.ts';
import { afterEachCall } from '../../core/intercept/patch.ts';
import { harmlessly } from './harmlessly.ts';

/** What Vitest and Jest print as a round of watch mode ends. */
const ROUND_END = /(?:Waiting|Watching) for file changes|Ran all test suites/;

function append(folder: string, name: string, line: string): void {
  // The command may have gone.
  harmlessly(() => appendFileSync(join(folder, name), line));
}

/** So that "no test was observed" can name the step that failed first. */
export function tellOfFailure(folder: string): void {
  const [, script] = process.argv;
  // Only its own process, and not a runner's worker, is a step of a script.
  if (!script || process.send || process.env['NODE_TEST_CONTEXT']) return;
  const note = (code: number): void => {
    if (code !== 0) append(folder, FAILURES_FILE, `${JSON.stringify([script, code])}\n`);
  };
  process.on('exit', note);
}

export function tellOfTally(folder: string, tally: Tally): void {
  append(folder, TALLIES_FILE, `${JSON.stringify(tally)}\n`);
}

/** Vitest does not pass functions of its config to its workers. */
export function tellOfLogFilter(folder: string, filter: unknown): void {
  harmlessly(() => writeFileSync(join(folder, LOG_FILTER_FILE), typeof filter === 'function' ? String(filter) : ''));
}

export function tellOfRoundEnd(folder: string): void {
  append(folder, ROUNDS_FILE, 'ended\n');
}

function watchFlag(): 'told' | 'untold' | undefined {
  const [, script = '', ...args] = process.argv;
  const hasFlag = args.some((word) => /^--watch(?:All)?(?:=true)?$/.test(word));
  // Whether these two watch depends on the terminal and the config, so only their output shows it.
  if (/[\\/]vitest(?:\.m?js)?$/.test(script))
    return args.includes('run') || args.includes('--run') ? undefined : 'told';
  if (/[\\/]react-scripts[\\/]scripts[\\/]test\.js$/.test(script))
    return process.env['CI'] || args.includes('--watchAll=false') ? undefined : 'told';
  if (/[\\/]jest(?:\.js)?$/.test(script)) return hasFlag ? 'told' : undefined;
  const isRunner = /[\\/](?:_?mocha|qunit|ava|cli)(?:\.m?js)?$/.test(script) && (hasFlag || args.includes('-w'));
  return isRunner || (process.execArgv.includes('--test') && process.execArgv.includes('--watch'))
    ? 'untold'
    : undefined;
}

export function tellOfRounds(folder: string): void {
  const watching = watchFlag();
  if (watching === 'untold') append(folder, ROUNDS_FILE, `${UNTOLD_ROUNDS}\n`);
  if (watching !== 'told') return;
  for (const stream of [process.stdout, process.stderr]) {
    afterEachCall(stream, 'write', (_, [chunk]) => {
      if (typeof chunk === 'string' && ROUND_END.test(chunk)) tellOfRoundEnd(folder);
    });
  }
}
