import { join } from 'node:path';
import { outside } from '../core/context.ts';
import type { RunEvent, Sink } from '../core/events.ts';
import { listFindings } from '../core/failure.ts';
import type { Finding } from '../core/finding.ts';
import { EVENTS_PREFIX } from '../core/handover.ts';
import { session } from '../core/session.ts';

const BATCH_MS = 100;

// Taken at once, since a test may mock any of them.
const { openSync, writeSync } = process.getBuiltinModule('node:fs');
const { stringify } = JSON;

function writeFully(descriptor: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length;) written += writeSync(descriptor, bytes, written);
}

/** Appends events to a file of this process's own. A finding is written at once, so that a crash does not lose it. */
export function fileSink(folder: string): Sink {
  let descriptor: number | undefined;
  let lines = '';
  let lastWrite = 0;
  let hasStarted = false;
  return (event: RunEvent) => {
    if (event.type === 'test-started' && hasStarted) return;
    hasStarted ||= event.type === 'test-started';
    lines += `${stringify(event)}\n`;
    const now = session.platform.now();
    if (event.type === 'file' || (event.type === 'test' && now - lastWrite < BATCH_MS)) return;
    lastWrite = now;
    try {
      // The time keeps files in order, and the rest tells threads apart.
      descriptor ??= openSync(
        join(folder, `${EVENTS_PREFIX}${Math.round(now)}-${process.pid}-${process.hrtime.bigint()}`),
        'a',
      );
      writeFully(descriptor, lines);
    } catch (error) {
      // The command has gone, and this process outlived it.
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
    lines = '';
  };
}

/** Without the command, errors reach the user through the runner, and this prints the rest as each file ends. */
export function terminalSink(): Sink {
  const warnings = new Map<number, Finding>();
  const notices = new Set<string>();
  const print = (lines: string[]): void =>
    void outside(() => process.stderr.write(lines.map((line) => `loose-ends: ${line}\n`).join('')));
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
      print([event.text]);
    } else if (event.type === 'file-ended' && warnings.size > 0) {
      print(listFindings([...warnings.values()], true).lines.map((line) => line.replace(/^\[/, 'warning [')));
      warnings.clear();
    }
  };
}
