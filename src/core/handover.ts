/** How the command and the test processes that it starts find each other. The preload reads this, so it stays tiny. */

/** The folder that holds the run's settings and receives its events. */
export const RUN_VARIABLE = 'LOOSE_ENDS_RUN';
/** Set while tests run, so that a process which one of them starts is left alone. */
export const INSIDE_VARIABLE = 'LOOSE_ENDS_INSIDE_TEST';

export const SETTINGS_FILE = 'settings.json';
/** It is there in a rerun, and lists the files that the run reads edited copies of. */
export const OVERLAY_FILE = 'overlay.json';
export const EVENTS_PREFIX = 'events-';

/** The global through which code in a runner's sandbox reaches the one engine of its process. */
export const ENGINE_KEY = Symbol.for('loose-ends.engine');

/** Given to a plugin that the command adds, where the project has not. */
export const BY_COMMAND = Symbol.for('loose-ends.by-command');

export function missingFolderLine(folder: string): string {
  return `loose-ends: the folder ${folder}, which ${RUN_VARIABLE} names, is gone, so the command cannot hear of these tests.`;
}

/** Set where something may drop the variables above. It names a folder whose `node` puts them back. */
export const SHIM_VARIABLE = 'LOOSE_ENDS_SHIM';
/** A line for each Node program that failed before any test ran in it. */
export const FAILURES_FILE = 'failures';
/** A line for each test file, with what its runner says of it. The command holds that against what it saw. */
export const TALLIES_FILE = 'tallies';
export interface Tally {
  runner: string;
  path: string;
  passed: number;
}
/** It is there once a runner has gone into watch mode. It gets a line at the end of each round, if the runner tells. */
export const ROUNDS_FILE = 'rounds';
export const UNTOLD_ROUNDS = 'untold';

/** The text of the `onConsoleLog` function in Vitest's config. */
export const LOG_FILTER_FILE = 'log-filter';

/** Adds our preload to Node's options. Under Plug'n'Play nothing can be loaded before Yarn's own. */
export function withPreload(options: string | undefined, flag: string): string {
  if (options?.includes(flag)) return options;
  return (options?.includes('.pnp.') ? `${options} ${flag}` : `${flag} ${options ?? ''}`).trim();
}

export const preloadFlag = (path: string): string => `--require "${path.replace(/[\\"]/g, '\\$&')}"`;

/** Why loose-ends cannot run in this Node, if it cannot. It is asked for the newest function that we cannot do without. */
export function nodeProblem(process: { getBuiltinModule?: unknown; versions: { node: string } }): string | undefined {
  if (process.getBuiltinModule) return undefined;
  return `Node ${process.versions.node} is not supported: Node 20.19, or 22.12 or later, is needed.`;
}
