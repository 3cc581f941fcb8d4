import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import type { Baseline } from '../core/findings/baseline.ts';
import { KINDS } from '../core/findings/finding.ts';
import { defaultSettings, type Settings } from '../core/settings.ts';
import { UserError } from '../core/user-error.ts';
import { indexBaseline, readBaseline } from './baseline.ts';
import type * as Loader from './load.ts';
import { CONFIG_FILES } from './root.ts';

export interface Choices {
  root: string;
  configFile?: string;
  /** The level for every check that is on. */
  level?: 'warn' | 'error';
  fullStack?: boolean;
  /** The baseline, if it has been read already. */
  baseline?: Baseline;
}

export function findConfig(root: string): string | undefined {
  const found = CONFIG_FILES.filter((name) => existsSync(join(root, name)));
  if (found.length > 1) throw new UserError(`Found ${found.join(' and ')}. Keep one, or choose with --config.`);
  return found[0];
}

/** The defaults, then the config file, then the flags. */
export function resolveSettings(choices: Choices): Settings {
  const { root, configFile = findConfig(root), level, fullStack = false, baseline = readBaseline(root) } = choices;
  const loader = (): typeof Loader => createRequire(import.meta.url)('./config.cjs') as typeof Loader;
  const settings =
    configFile === undefined ? defaultSettings(root) : loader().loadSettings(resolve(root, configFile), root);
  if (level === 'warn') settings.unwarned = { levels: { ...settings.levels }, chosen: settings.chosen };
  for (const kind of KINDS) if (level && settings.levels[kind] !== 'off') settings.levels[kind] = level;
  if (level) settings.chosen = [...KINDS];
  return {
    ...settings,
    fullStack,
    known: baseline && indexBaseline(baseline),
    generation: baseline && (baseline.generation ?? 1),
  };
}
