/** Which releases of a runner are watched, and what is said of the others. */
import { join } from 'node:path';
import { peek } from '../../core/intercept/peek.ts';
import { session } from '../../core/lifecycle/session.ts';
import { firstLine } from '../../core/text.ts';
import { readSource } from '../../stack/sources.ts';

export interface Release {
  runner: string;
  version: string;
  /** The majors that are tested. */
  oldest: number;
  newest: number;
}

/** Says that these tests cannot be watched. It does not throw, so they run as they would without us. */
export function refuse(problem: string): void {
  session.sink({ type: 'notice', text: problem, isRefusal: true });
}

/** Throws, for `attachTo`, unless `holder` has each of `keys`. */
export function need(name: string, holder: unknown, keys: string[]): void {
  const missing = keys.find((key) => peek(Object(holder) as object, key) === undefined);
  if (missing) throw new Error(`it has no ${name}.${missing}`);
}

/** With no command to gather them, each worker would repeat a note. */
function isLaterWorker(): boolean {
  const { VITEST_WORKER_ID, JEST_WORKER_ID, MOCHA_WORKER_ID } = process.env;
  return session.isStandalone && Number(VITEST_WORKER_ID ?? JEST_WORKER_ID ?? MOCHA_WORKER_ID) > 1;
}

export function refuseBroken({ runner, version }: Release, error: unknown): void {
  const cause = firstLine(String((Object(error) as Partial<Error>).message ?? error));
  refuse(`${runner} ${version} is not supported: ${cause.replace(/\.$/, '')}.`);
}

/**
 * Calls `attach` unless the release is too old. One that is newer than we know is tried. `attach` must ask with `need`
 * for the internals that it uses before it changes any.
 */
export function attachTo<Result>(release: Release, attach: () => Result): Result | undefined {
  const { runner, version, oldest, newest } = release;
  const major = Number.parseInt(version);
  if (major < oldest)
    return void refuse(`${runner} ${version} is not supported: ${runner} ${oldest} or later is needed.`);
  try {
    const result = attach();
    if (major > newest && !isLaterWorker()) {
      const text = `${runner} ${version} is newer than this release was tested with (${runner} ${newest}), and is watched all the same.`;
      session.sink({ type: 'notice', text });
    }
    return result;
  } catch (error) {
    return void refuseBroken(release, error);
  }
}

export function versionAt(packageFolder: string): string {
  return (
    (JSON.parse(readSource(join(packageFolder, 'package.json')) ?? '{}') as { version?: string }).version ??
    'of no known version'
  );
}
