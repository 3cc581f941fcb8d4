/** How the command and the test processes that it starts find each other. The preload reads this, so it stays tiny. */

/** The folder that holds the run's settings and receives its events. */
export const RUN_VARIABLE = 'LOOSE_ENDS_RUN';
/** Set while tests run, so that a process which one of them starts is left alone. */
export const INSIDE_VARIABLE = 'LOOSE_ENDS_INSIDE_TEST';

export const SETTINGS_FILE = 'settings.json';
export const EVENTS_PREFIX = 'events-';

/** The global through which code in a runner's sandbox reaches the one engine of its process. */
export const ENGINE_KEY = Symbol.for('loose-ends.engine');

export function missingFolderLine(folder: string): string {
  return `loose-ends: the folder ${folder}, which ${RUN_VARIABLE} names, is gone, so the command cannot hear of these tests.`;
}
