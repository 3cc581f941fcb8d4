/** Tells which of an owner's work a dropped promise is waiting for. */
import { libraryOf } from '../../core/libraries.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { isRunnersHelper, isTimer } from '../../core/lifecycle/work.ts';
import type { PromiseRecord } from '../../probes/async/promise-record.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { sleepersOf } from '../timer/traits.ts';
import { type DroppedCall, isWithin, leadsThrough } from './dropped-call.ts';

const IMPORTER = /importModuleDynamically|dynamicRequest|dynamic_?import/i;

/** Whether a promise can be waiting for this work. A timer is set in a promise's executor, or by timers/promises. */
export function canBeAwaited(work: Work): boolean {
  if (!isTimer(work)) return work.type === 'io';
  const [maker] = sleepersOf(work);
  // The runner calls the whole test from an executor of its own.
  return maker !== undefined && (classifyFile(maker.file) !== 'runner' || isRunnersHelper(work));
}

/** A module loader has no timer or request to show, so its own promise stands for its work. */
export function pendingImports(records: PromiseRecord[]): Work[] {
  const isLoaders = ({ file, function: name = '' }: Frame): boolean =>
    IMPORTER.test(name) && classifyFile(file) !== 'user';
  return records
    .filter((record) => !record.isSettled && record.origin.framesTo(isUserFrame).some(isLoaders))
    .map((record) => {
      const isAlive = (): boolean => !record.isSettled;
      const { owner, origin } = record;
      return { type: 'io', owner, origin, start: 0, describe: () => 'an import()', isAlive, isPending: isAlive };
    });
}

/** The origins of the promises that a call went on to make, too deep inside it for their stacks to show it. */
function originsInside(call: DroppedCall, record: PromiseRecord, records: PromiseRecord[]): Set<Origin> {
  const origins = new Set([record.origin]);
  for (const { origin, isDirect } of record.isDirect ? records.slice(records.indexOf(record) + 1) : []) {
    const inFile = origin.frames.filter(({ file }) => file === call.at.file);
    if (!isDirect || (inFile.length > 0 && !inFile.some((frame) => isWithin(call, frame)))) break;
    origins.add(origin);
  }
  return origins;
}

/** The work that the call started. */
export function workStartedBy(
  call: DroppedCall,
  record: PromiseRecord,
  records: PromiseRecord[],
  works: Work[],
): Work[] {
  if (works.length === 0) return works;
  const inside = originsInside(call, record, records);
  return works.filter(({ origin }) => origin?.chain().some((each) => inside.has(each)) || leadsThrough(call, origin));
}

/** The file that made a promise, unless that is the test's own or the runtime's. */
export function makerOf({ origin, owner, isResult }: PromiseRecord): string | undefined {
  if (isResult) return undefined;
  const frame = origin.frames.find((each) => each.line !== undefined && libraryOf(each)?.role !== 'helper');
  if (!frame || frame.file === owner.path) return undefined;
  return ['user', 'library'].includes(classifyFile(frame.file)) ? frame.file : undefined;
}

/** A promise from a queue waits for the jobs ahead of it, which other calls started. */
export function workAheadOf(record: PromiseRecord, works: Work[]): Work[] {
  const maker = makerOf(record);
  const isInMaker = ({ frames }: Origin): boolean => frames.some(({ file }) => file === maker);
  return maker === undefined ? [] : works.filter(({ origin }) => origin?.chain().some(isInMaker));
}
