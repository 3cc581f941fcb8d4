/** loose-ends in a script that an outer loose-ends has started. It only runs its command, and the outer one reports. */
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { has } from '../../config/root.ts';
import type { RunEvent } from '../../core/events.ts';
import { EVENTS_PREFIX, INSIDE_VARIABLE, RUN_VARIABLE, SETTINGS_FILE } from '../../core/handover.ts';
import { runInside } from '../processes.ts';
import { CHAIN_VARIABLE, chainEntry } from './environment.ts';

export function outerRunFolder(): string | undefined {
  const folder = process.env[INSIDE_VARIABLE] ? undefined : process.env[RUN_VARIABLE];
  return folder && has(folder, SETTINGS_FILE) ? folder : undefined;
}

export async function joinOuterRun(folder: string, command: string[], flagNames: string[]): Promise<number> {
  const tell = (event: RunEvent): void =>
    appendFileSync(join(folder, `${EVENTS_PREFIX}0-${process.pid}`), `${JSON.stringify(event)}\n`);
  const chain = process.env[CHAIN_VARIABLE]?.split('\n') ?? [];
  if (chain.includes(chainEntry(command))) {
    const text = `\`${command.join(' ')}\` starts loose-ends, which would start it again. In the script, name the runner, as in \`loose-ends -- jest\`.`;
    tell({ type: 'fault', text });
    return 2;
  }
  if (flagNames.length > 0) {
    process.stderr.write(
      `loose-ends: this run is part of an outer one, whose options count in place of --${flagNames.join(' --')}.\n`,
    );
  }
  const env = { ...process.env, [CHAIN_VARIABLE]: [...chain, chainEntry(command)].join('\n') };
  return runInside(command, env);
}
