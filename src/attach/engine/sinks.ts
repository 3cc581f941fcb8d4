import { join } from 'node:path';
import type { RunEvent, Sink } from '../../core/events.ts';
import { listFindings } from '../../core/findings/failure.ts';
import type { Finding } from '../../core/findings/finding.ts';
import { UPGRADE_NOTE } from '../../core/findings/upgrades.ts';
import { EVENTS_PREFIX, missingFolderLine } from '../../core/handover.ts';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { session } from '../../core/lifecycle/session.ts';
import { printError } from '../../runners/shared/stderr.ts';
import { announceRefusal, pardonRefusals, refusalLine } from '../preload/refusal.ts';
import { realFiles, unmocked } from './real-files.ts';

const BATCH_MS = 100;

/** Appends events to a file of this process's own. A finding or a test's start is written at once, for a crash or a hang. */
export function fileSink(folder: string): Sink {
  // The time keeps files in order, and the rest tells threads apart.
  const path = join(folder, `${EVENTS_PREFIX}${Date.now()}-${process.pid}-${process.hrtime.bigint()}`);
  let descriptor: number | undefined;
  let lines = '';
  let lastWrite = 0;
  let isBroken = false;
  return (event: RunEvent) => {
    if (isBroken) return;
    if (event.type === 'notice' && event.isRefusal) return announceRefusal(event.text, folder);
    try {
      lines += `${JSON.stringify(event)}\n`;
      const now = session.platform.now();
      if (event.type === 'file' || (event.type === 'test' && now - lastWrite < BATCH_MS)) return;
      lastWrite = now;
      realFiles.write((descriptor ??= realFiles.openToAppend(path)), lines);
      lines = '';
      if (event.type === 'test-started' && isFirstTime(session, 'pardoning')) unmocked(pardonRefusals)(folder);
    } catch (error) {
      isBroken = true;
      const { code, message } = error as NodeJS.ErrnoException;
      printError(code === 'ENOENT' ? missingFolderLine(folder) : `loose-ends: findings could not be saved: ${message}`);
      if (code !== 'ENOENT') process.exitCode ||= 2;
    }
  };
}

/** Without the command, errors reach the user through the runner, and this prints the rest as each file ends. */
export function terminalSink(): Sink {
  const warnings = new Map<number, Finding>();
  const notices = new Set<string>();
  const print = (lines: string[]): void => printError(lines.map((line) => `loose-ends: ${line}`).join('\n'));
  return (event: RunEvent) => {
    if (event.type === 'withdrawn') warnings.delete(event.id);
    else if (event.type === 'finding' && event.finding.level === 'warn' && event.isNew)
      warnings.set(event.id, event.finding);
    else if (
      event.type === 'finding' &&
      event.finding.level === 'error' &&
      session.openFiles.size === 0 &&
      event.isNew
    ) {
      print(listFindings([event.finding], true).lines);
      process.exitCode ||= 1;
    } else if (event.type === 'notice' && !notices.has(event.text)) {
      notices.add(event.text);
      if (event.isRefusal) printError(refusalLine(event.text));
      else print([event.text]);
    } else if (event.type === 'file-ended' && warnings.size > 0) {
      print(listFindings([...warnings.values()], true).lines.map((line) => line.replace(/^\[/, 'warning [')));
      if ([...warnings.values()].some(({ sinceUpgrade }) => sinceUpgrade)) print([UPGRADE_NOTE]);
      warnings.clear();
    }
  };
}
