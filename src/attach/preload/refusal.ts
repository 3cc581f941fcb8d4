/**
 * Tells of tests that cannot be watched: on the terminal before the first of them, and to the command. The preload uses
 * this in runtimes that the engine cannot load in, so it asks little of them.
 */
import fs from 'node:fs';
import { join } from 'node:path';
import type { RunEvent } from '../../core/events.ts';
import { EVENTS_PREFIX } from '../../core/handover.ts';
import { harmlessly } from './harmlessly.ts';

// Taken at once, since a test file may mock them.
const { readdirSync, readFileSync, truncateSync, writeFileSync, writeSync } = fs;

/** A refusal is a fault only while nothing else in the run is watched, so the faults have a file that can be emptied. */
const FAULTS_FILE = `${EVENTS_PREFIX}refusals`;

const lineOf = (event: RunEvent): string => `${JSON.stringify(event)}\n`;

export function refusalLine(problem: string): string {
  return `loose-ends: ${problem} Its tests run unwatched.`;
}

export function printRefusal(problem: string): void {
  // There may be no terminal to tell.
  harmlessly(() => writeSync(2, `${refusalLine(problem)}\n`));
}

/** Call it once a test's start is on record. `announceRefusal` looks for that record last, so one of the two empties the file. */
export function pardonRefusals(folder: string): void {
  // There is no such file if nothing was refused.
  harmlessly(() => truncateSync(join(folder, FAULTS_FILE)));
}

function hasWatchedTest(folder: string): boolean {
  const start = '{"type":"test-started"';
  return readdirSync(folder).some(
    (name) => name.startsWith(EVENTS_PREFIX) && readFileSync(join(folder, name)).includes(start),
  );
}

function hashOf(text: string): number {
  return [...text].reduce((hash, character) => (hash * 31 + character.charCodeAt(0)) >>> 0, 0);
}

/** Each problem is told once in a run, however many processes meet it. */
export function announceRefusal(problem: string, folder: string): void {
  try {
    const notice = lineOf({ type: 'notice', text: `${problem} Its tests ran unwatched.` });
    writeFileSync(join(folder, `${EVENTS_PREFIX}refusal-${hashOf(problem)}`), notice, { flag: 'wx' });
    writeFileSync(join(folder, FAULTS_FILE), lineOf({ type: 'fault', text: problem }), { flag: 'a' });
    if (hasWatchedTest(folder)) pardonRefusals(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return;
  }
  printRefusal(problem);
}
