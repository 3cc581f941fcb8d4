/** Starts the session of a Node process, under the command or on its own. */
import { join } from 'node:path';
import { bunChecks } from '../../checks/bun.ts';
import { nodeChecks } from '../../checks/node.ts';
import { resolveSettings } from '../../config/resolve.ts';
import { configuredFolder } from '../../config/root.ts';
import type { Sink } from '../../core/events.ts';
import { type Kind, KINDS } from '../../core/findings/finding.ts';
import { flushLedger } from '../../core/findings/ledger.ts';
import { SETTINGS_FILE } from '../../core/handover.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { closeFile } from '../../core/lifecycle/lifecycle.ts';
import { guarded, installChecks, session, startSession } from '../../core/lifecycle/session.ts';
import type { Settings } from '../../core/settings.ts';
import { libraries } from '../../libraries/index.ts';
import { listenForGood, restoreListeners } from '../../probes/async/process-listeners.ts';
import { failProcess } from '../../runners/shared/stderr.ts';
import { pinHost, workingDirectory } from '../../stack/host.ts';
import { marking } from '../marking/index.ts';
import { compiledCode } from '../preload/compiled-code.ts';
import { findRunFolder } from '../preload/run-folder.ts';
import { doChores } from './after-file.ts';
import { noteStackHook } from './call-sites.ts';
import { bunPlatform, nodePlatform } from './platforms.ts';
import { realFiles } from './real-files.ts';
import { loadRerun } from './rerun.ts';
import { fileSink, terminalSink } from './sinks.ts';

const isBun = process.versions['bun'] !== undefined;

/** The levels as configured, while only some of the checks have been asked for. */
let heldBack: Settings['levels'] | undefined;

let rerunChecks: Check[] = [];

/** `only` limits the checks, until something asks for all of them. The command always does. */
export function start(only?: Kind[]): void {
  if (!session.settings) begin(only);
  else if (heldBack && !only) {
    session.settings.levels = heldBack;
    heldBack = undefined;
  }
  for (const check of installChecks(isBun ? [...bunChecks, marking] : [...nodeChecks, marking, ...rerunChecks]))
    for (const file of session.openFiles) guarded(() => check.openFile?.(file));
}

/** Starts the session with no check on this process, whose tests run in a browser. */
export function connect(): void {
  if (!session.settings) begin(undefined);
}

function begin(only: Kind[] | undefined): void {
  pinHost(realFiles);
  if (!isBun) compiledCode();
  const runFolder = findRunFolder();
  const settings = runFolder
    ? (JSON.parse(realFiles.read(join(runFolder, SETTINGS_FILE)).toString()) as Settings)
    : resolveSettings({ root: configuredFolder(workingDirectory()) ?? workingDirectory() });
  if (only && !runFolder) {
    heldBack = { ...settings.levels };
    for (const kind of KINDS) if (!only.includes(kind)) settings.levels[kind] = 'off';
  }
  const deliver = runFolder ? fileSink(runFolder) : terminalSink();
  const sink: Sink = (event) => {
    deliver(event);
    if (event.type === 'test-started' && session.runningTests.size === 1) guarded(noteStackHook);
    if (event.type === 'test') guarded(() => restoreListeners(process));
    if (event.type === 'file-ended') doChores();
  };
  startSession({
    platform: isBun ? bunPlatform() : nodePlatform(),
    settings,
    sink,
    libraries,
    isStandalone: !runFolder,
  });
  if (settings.rerun && runFolder && !isBun) rerunChecks = loadRerun(runFolder);

  listenForGood(process, 'exit', () => {
    for (const file of session.openFiles) {
      const failure = closeFile(file);
      if (failure && !runFolder) failProcess(failure);
    }
    flushLedger();
  });
}
