/** Runs the suite, or part of it, with its output hidden. */
import { type OwnerName, ownerKey } from '../../core/findings/finding.ts';
import type { Settings } from '../../core/settings.ts';
import { UserError } from '../../core/user-error.ts';
import type { Run } from '../../report/run.ts';
import { observe } from '../observe.ts';

export type Verdict = 'passes' | 'fails' | 'did not run';

export interface Trial {
  run: Run;
  code: number;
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

/** With no `only`, every test that the command asks for runs. */
export async function runTrial(command: string[], settings: Settings, only?: OwnerName[]): Promise<Trial> {
  const selection = only && [...new Set(only.flatMap(withSuites))];
  const { run, code, signal } = await observe(command, { ...settings, only: selection }, { stdio: 'ignore' });
  if (signal) throw new Interrupted(signal);
  if (run.faults.length > 0) throw new UserError(run.faults.join('\n'));
  return { run, code };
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
