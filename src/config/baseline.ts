/** Reads `loose-ends.baseline.json`. The one-line set-ups do so too, which is why this loads no library. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Baseline, BASELINE_FILE, BASELINE_VERSION, type BaselineEntry } from '../core/findings/baseline.ts';
import { indexOf, type KnownIndex } from '../core/findings/known.ts';
import { UserError } from '../core/user-error.ts';
import { checkVersion, isRecord, isTextList, parseJson, readUserFile } from './read-file.ts';

const MAX_BASELINE_BYTES = 128 * 2 ** 20;

export function isEntry(value: unknown): value is BaselineEntry {
  if (!isRecord(value)) return false;
  const { test, kind, message, from = '', lines = 1 } = value;
  return isTextList(test) && isTextList([kind, message, from]) && Number.isInteger(lines);
}

/** Undefined if the project has none. */
export function readBaseline(root: string): Baseline | undefined {
  const path = join(root, BASELINE_FILE);
  if (!existsSync(path)) return undefined;
  const data = parseJson(readUserFile(path, BASELINE_FILE, MAX_BASELINE_BYTES), BASELINE_FILE);
  const refusal = (why: string): UserError => new UserError(`${BASELINE_FILE} is not a baseline: ${why}.`);
  if (!isRecord(data) || !Number.isInteger(data['version'])) throw refusal('it has no "version"');
  checkVersion(data['version'] as number, BASELINE_VERSION, BASELINE_FILE);
  const { files = Object.keys(data).length === 1 ? {} : undefined } = data;
  if (!isRecord(files)) throw refusal('"files" must be an object');
  const { generation = 1 } = data;
  if (!Number.isInteger(generation)) throw refusal('"generation" must be a whole number');

  const baseline: Baseline = new Map();
  baseline.generation = generation as number;
  for (const [file, entries] of Object.entries(files)) {
    if (!Array.isArray(entries)) throw refusal(`"${file}" must have a list of entries`);
    const bad = entries.findIndex((entry) => !isEntry(entry));
    if (bad !== -1) throw refusal(`entry ${bad + 1} of "${file}" needs a "test" list, a "kind" and a "message"`);
    baseline.set(file, entries as BaselineEntry[]);
  }
  return baseline;
}

/** A file's hashes are worked out when they are first read, so a process pays only for the files that it runs. */
export function indexBaseline(baseline: Baseline): KnownIndex {
  const index: KnownIndex = {};
  for (const [file, entries] of baseline) {
    let hashes: string | undefined;
    Object.defineProperty(index, file, { enumerable: true, get: () => (hashes ??= indexOf(entries)) });
  }
  return index;
}
