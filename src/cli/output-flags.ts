/** The flags that a run and a merge share, which say what to write at the end. */
import { join, resolve } from 'node:path';
import { readBaseline } from '../config/baseline.ts';
import { type Baseline, BASELINE_FILE } from '../core/findings/baseline.ts';
import { UserError } from '../core/user-error.ts';
import type { Flags } from './arguments.ts';
import { checkReplaceable } from './report-target.ts';
import { checkWritable } from './write-file.ts';

export const OUTPUT_FLAGS = {
  'update-baseline': true,
  'prune-baseline': true,
  json: 'FILE',
  html: 'FILE',
  sarif: 'FILE',
  junit: 'FILE',
  'full-stack': true,
} as const;

export type OutputFlags = Flags<typeof OUTPUT_FLAGS>;

export const FORMAT_FLAGS = ['json', 'html', 'sarif', 'junit'] as const;

export const writesBaseline = (flags: OutputFlags): boolean =>
  Boolean(flags['update-baseline'] ?? flags['prune-baseline']);

/** Refuses now whatever would go wrong at the end. Returns the baseline, if there is one. */
export function prepare(flags: OutputFlags, root: string): Baseline | undefined {
  const baseline = readBaseline(root);
  if (flags['prune-baseline'] && !flags['update-baseline'] && !baseline)
    throw new UserError(`there is no ${BASELINE_FILE} to prune. --update-baseline makes one.`);
  if (writesBaseline(flags)) checkWritable(join(root, BASELINE_FILE));
  const users = new Map([[join(root, BASELINE_FILE), 'the baseline']]);
  for (const flag of FORMAT_FLAGS) {
    const path = flags[flag];
    if (!path) continue;
    const other = users.get(resolve(path));
    if (other) throw new UserError(`--${flag} and ${other} cannot both use ${path}.`);
    users.set(resolve(path), `--${flag}`);
    checkWritable(path);
    checkReplaceable(flag, path);
  }
  return baseline;
}
