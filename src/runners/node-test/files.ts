/** When a node:test file begins and ends. Nothing announces the end: a file may declare more tests at any time. */
import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers';
import { listenForGood } from '../../checks/probes/process-listeners.ts';
import { outside, setAmbientScope } from '../../core/context.ts';
import { closeFile } from '../../core/lifecycle.ts';
import type { Owner, Realm } from '../../core/owner.ts';
import { fault, session } from '../../core/session.ts';
import { pendingWork } from '../../core/work.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import { sharedFiles, type SharedFiles } from '../shared/shared-files.ts';
import { printError } from '../shared/stderr.ts';

const QUIET_MS = 100;
/** How long the file's own timers and I/O get to lead to more tests. */
const MAX_LOADING_MS = 5000;

const realSetTimeout = setTimeout;
let files: SharedFiles;
let entry: string | undefined;
let activity = 0;
let tell = printError;

export function fileAt(path: string | undefined): Owner {
  // A helper that calls test() is the test's location, but not its file.
  const file = files.at(entry ?? path ?? resolve('(unknown file)'));
  if (entry) setAmbientScope({ owner: file, phase: 'import' });
  return file;
}

function deliver(failure: Error | undefined): void {
  if (!failure) return;
  tell(failure.stack ?? failure.message);
  process.exitCode ||= 1;
}

export function openEntryFile(realm: Realm, script: string | undefined): void {
  try {
    entry = script && realpathSync(script);
  } catch {
    // Node adds a missing extension itself.
    entry = script;
  }
  files = sharedFiles(realm, adoptLibrariesOf);
  if (entry) fileAt(entry);
  // Added before the runner's own, which writes the last of the report.
  listenForGood(process, 'beforeExit', () => {
    for (const file of files.all()) deliver(closeFile(file));
  });
}

export function noteActivity(): void {
  activity++;
}

function mayDeclareMore(file: Owner): boolean {
  return pendingWork(file).some(
    ({ type, delay = 0 }) => type === 'io' || (type === 'timeout' && delay <= MAX_LOADING_MS),
  );
}

/** A process with nothing left to do ends by itself. One that a leftover holds is ended from here. */
export function endFilesWhenQuiet(report: (message: string) => void): void {
  tell = report;
  const seen = ++activity;
  const deadline = session.platform.now() + MAX_LOADING_MS;
  const check = async (): Promise<void> => {
    if (activity !== seen) return;
    if (files.all().some(mayDeclareMore) && session.platform.now() < deadline) return wait();
    (await files.endAll()).forEach(deliver);
  };
  const wait = (): void => void outside(() => realSetTimeout(() => void check().catch(fault), QUIET_MS).unref());
  wait();
}
