/** What the commands that rerun tests share. */
import { constants } from 'node:os';
import type { Settings } from '../core/settings.ts';
import { UserError } from '../core/user-error.ts';
import type { Layout } from '../report/cause-text.ts';
import { oneLine, terminalOf } from '../report/terminal.ts';
import { Interrupted, type Launch, type Suite } from '../rerun/trials.ts';
import { observe } from './observe.ts';
import { defaultCommand } from './run/default-command.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** From here on a signal does not end this process: the run in progress, or the next, throws `Interrupted`. */
export async function suiteFor(words: string[], settings: Settings): Promise<Suite> {
  let stop: NodeJS.Signals | undefined;
  for (const signal of SIGNALS) process.on(signal, () => (stop ??= signal));
  const launch: Launch = async (command, ...rest) => {
    if (stop) throw new Interrupted(stop);
    return observe(command, ...rest);
  };
  const command = words.length > 0 ? words : await defaultCommand();
  return { command, settings, launch, tell: (line) => void process.stderr.write(`${oneLine(line)}\n`) };
}

export function refuseEmptyCommand(name: string, words: string[], hasSeparator: boolean): void {
  if (hasSeparator && words.length === 0)
    throw new UserError(`a command must follow "--", as in \`loose-ends ${name} -- npm test\`.`);
}

export function layoutFor(stream: NodeJS.WriteStream, root: string): Layout {
  return { ...terminalOf(stream, process.env), root, fullStack: false };
}

export const exitCodeOf = ({ signal }: Interrupted): number => 128 + constants.signals[signal];
