import { join } from 'node:path';
import { session } from '../../core/session.ts';
import { readSource } from '../../stack/sources.ts';

/** Says that we cannot work here: to the command, which exits 2 after the tests have run, or else by throwing. */
export function refuse(problem: string): void {
  if (session.isStandalone) throw new Error(`loose-ends: ${problem}`);
  session.sink({ type: 'fault', text: problem });
}

export function isSupported(runner: string, version: string, oldest: number, newest: number): boolean {
  const major = Number.parseInt(version);
  if (major >= oldest && major <= newest) return true;
  refuse(`${runner} ${version} is not supported. This release works with ${runner} ${oldest} to ${newest}.`);
  return false;
}

export function versionAt(packageFolder: string): string {
  return (
    (JSON.parse(readSource(join(packageFolder, 'package.json')) ?? '{}') as { version?: string }).version ??
    'of no known version'
  );
}
