/**
 * A bundle that each process of a rerun loads first. It has the process read edited copies in place of the project's
 * files, so that an edit is tried without being written, and it keeps snapshot files as they are. It works beneath
 * node:fs, where every runner's and loader's reads end.
 */
import { appendFileSync, readFileSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { RunEvent } from '../../core/events.ts';
import { EVENTS_PREFIX, OVERLAY_FILE } from '../../core/handover.ts';
import { workingDirectory } from '../../stack/host.ts';
import { type Overlay, RAN_METHOD, type RanNote } from '../protocol.ts';
import { isWriting, nativeBinding, type Native } from './natives.ts';

/** With `stat`, a cache that goes by a file's time keeps the copy apart from the file. */
const READS = ['open', 'openFileHandle', 'readFileUtf8', 'stat', 'lstat'];
const WRITES = ['open', 'openFileHandle', 'writeFileUtf8', 'unlink'];
const SNAPSHOT = /\.snap(?:shot)?$/;

/** Every runner's sandbox has `process`, or a copy of it. */
function listenForCopies(folder: string): void {
  const append = appendFileSync;
  function value(file: string): void {
    const note: RanNote = { about: 'ran', file };
    append(join(folder, `${EVENTS_PREFIX}copies`), `${JSON.stringify({ type: 'note', note } satisfies RunEvent)}\n`);
  }
  Reflect.defineProperty(process, RAN_METHOD, { value, configurable: true });
}

export function installOverlay(folder: string): void {
  const overlay = JSON.parse(readFileSync(join(folder, OVERLAY_FILE), 'utf8')) as Overlay;
  const names = new Set(Object.keys(overlay).map((path) => basename(path)));
  const binding = nativeBinding<Record<string, Native | undefined>>('fs');
  const realPathOf = realpathSync.native;
  const project = workingDirectory();
  if (names.size > 0) listenForCopies(folder);

  function copyOf(path: string): string | undefined {
    try {
      const copy = names.has(basename(path)) ? overlay[realPathOf(path)] : undefined;
      return copy && join(folder, copy);
    } catch {
      return undefined;
    }
  }

  for (const name of new Set([...WRITES, ...(names.size > 0 ? READS : [])])) {
    const original = binding?.[name];
    if (!original) continue;
    binding[name] = function (this: unknown, ...args: unknown[]): unknown {
      const { 0: path, 1: flags } = args;
      if (typeof path !== 'string') return Reflect.apply(original, this, args);
      const isWrite = WRITES.includes(name) && (!name.startsWith('open') || isWriting(flags));
      const isKept = isWrite && SNAPSHOT.test(path) && path.includes(project);
      if (isKept && name === 'unlink' && args.length === 1) return undefined;
      args[0] = isKept ? join(folder, 'snapshot') : (copyOf(path) ?? path);
      return Reflect.apply(original, this, args);
    };
  }
}
