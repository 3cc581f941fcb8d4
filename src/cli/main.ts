#!/usr/bin/env node
import { printable } from '../core/text.ts';
import { isUserError } from '../core/user-error.ts';
import './node-guard.ts';
import { runTests } from './run.ts';

type Command = (args: string[]) => Promise<number>;

/** Each is loaded only when it is asked for, so that the main job starts fast. */
const SUBCOMMANDS = new Map<string, () => Promise<Command>>([
  ['bisect', async () => (await import('./bisect.ts')).runBisect],
  ['fix', async () => (await import('./fix.ts')).runFix],
  ['init', async () => (await import('./init.ts')).runInit],
  ['merge', async () => (await import('./merge.ts')).runMerge],
  ['shake', async () => (await import('./shake.ts')).runShake],
  ['trace', async () => (await import('./trace.ts')).runTrace],
]);

async function main(given: string[]): Promise<number> {
  const args = given[0] === 'help' ? [...given.slice(1, 2).filter((name) => SUBCOMMANDS.has(name)), '--help'] : given;
  try {
    const load = SUBCOMMANDS.get(args[0] ?? '');
    return await (load ? (await load())(args.slice(1)) : runTests(args));
  } catch (error) {
    const text = isUserError(error) ? error.message : `internal error: ${(error as Error).stack ?? String(error)}`;
    process.stderr.write(`loose-ends: ${printable(text)}\n`);
    return 2;
  }
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
