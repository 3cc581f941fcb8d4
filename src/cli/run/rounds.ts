/** Watch mode: tells when a round is over, and keeps only each file's last run. */
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { RunEvent } from '../../core/events.ts';
import { EVENTS_PREFIX, ROUNDS_FILE, UNTOLD_ROUNDS } from '../../core/handover.ts';

const POLL_MS = 250;
/** For a runner that does not say when a round is over. */
const QUIET_POLLS = 4;

const fileOf = (event: RunEvent): string | undefined => {
  if (event.type === 'finding') return event.finding.owner.file;
  if (event.type === 'problem') return event.problem.file;
  return 'test' in event ? event.test.file : event.type === 'file' ? event.file : undefined;
};

/** Takes the events of each process, and drops those of a file's earlier runs and of files that `exists` denies. */
export function lastRuns(processes: RunEvent[][], exists: (file: string) => boolean): RunEvent[][] {
  const openings = processes.flat().filter((event) => event.type === 'file');
  const latest = new Map(
    openings.toSorted((a, b) => (a.time ?? 0) - (b.time ?? 0)).map((event) => [event.file, event]),
  );
  const isThere = new Map([...latest.keys()].map((file) => [file, exists(file)]));
  return processes.map((events) => {
    const current = new Set<string>();
    return events.filter((event) => {
      if (event.type === 'file' && latest.get(event.file) === event && isThere.get(event.file)) current.add(event.file);
      const file = fileOf(event);
      return file === undefined || current.has(file);
    });
  });
}

export const isWatching = (folder: string): boolean => existsSync(join(folder, ROUNDS_FILE));

export function eventBytes(folder: string): number {
  const names = readdirSync(folder).filter((name) => name.startsWith(EVENTS_PREFIX));
  return names.reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
}

/** Calls `onRound` after each round that ran something. It returns false if tests are still running. Returns the way to stop. */
export function followRounds(folder: string, onRound: (isTold: boolean) => boolean): () => void {
  const seen = { rounds: '', bytes: 0, reportedBytes: 0, quietPolls: 0 };
  const timer = setInterval(() => {
    if (!isWatching(folder)) return;
    const [rounds, bytes] = [readFileSync(join(folder, ROUNDS_FILE), 'utf8'), eventBytes(folder)];
    const isTold = !rounds.includes(UNTOLD_ROUNDS);
    seen.quietPolls = bytes === seen.bytes ? seen.quietPolls + 1 : 0;
    const isOver = isTold ? rounds !== seen.rounds : seen.quietPolls >= QUIET_POLLS;
    Object.assign(seen, { rounds, bytes });
    if (isOver && bytes > seen.reportedBytes && onRound(isTold)) seen.reportedBytes = bytes;
  }, POLL_MS).unref();
  return () => clearInterval(timer);
}
