/** Follows and holds back file operations and DNS look-ups, and has two tests meet at a path that both write. */
import { existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { whenOver } from '../../../core/intercept/built-ins.ts';
import { type AnyFunction, replaceMethod } from '../../../core/intercept/patch.ts';
import { isWriting, nativeBinding, type Native } from '../../inside/natives.ts';
import { hashOf } from '../random.ts';
import { FS_CALLS, fsBinding, isPromised, requestAmong, startLate } from './file-calls.ts';
import { type Stage, stall, type Take } from './stage.ts';

const MAX_WRITES = 50;
/** Caches and devices. */
const SHARED_BY_DESIGN = /node_modules|[\\/]jest_|^\/dev\//;
/** The other file's process may still be starting. */
const MEETING_MS = 8000;
const TURN_MS = 500;

/** The position of the argument that names the path which a call changes. */
const CHANGES: Record<string, number | undefined> = { writeFileUtf8: 0, unlink: 0, rmSync: 0, rename: 1, copyFile: 1 };

type Step = 'victim' | 'rival' | 'written' | 'overwritten';

/** The two processes tell each other how far they are by files in the run's folder. */
function signals(stage: Stage, path: string): { send(step: Step): void; expect(step: Step, ms: number): void } {
  const fileOf = (step: Step): string => join(stage.engine.folder, `meeting-${hashOf(path)}-${step}`);
  return {
    send: (step) => stage.aside(() => writeFileSync(fileOf(step), '')),
    expect(step, ms) {
      for (let waited = 0; waited < ms && !stage.aside(() => existsSync(fileOf(step))); waited += 5) stall(5);
    },
  };
}

/** Call it before the test's time limit starts. */
export function awaitRival(stage: Stage, { disturbance, endings }: Take): void {
  if (disturbance.type !== 'beside') return;
  const { send, expect } = signals(stage, disturbance.path);
  const isVictim = disturbance.role === 'victim';
  send(disturbance.role);
  expect(isVictim ? 'rival' : 'victim', MEETING_MS);
  endings.add(() => send(isVictim ? 'written' : 'overwritten'));
}

function notePath(stage: Stage, take: Take, name: string, args: unknown[], boundary: AnyFunction): void {
  const isOpen = name === 'open' || name === 'openFileHandle';
  const changed = isOpen && isWriting(args[1]) ? 0 : CHANGES[name];
  const given = args[changed ?? 0];
  if (typeof given !== 'string' || (changed === undefined && !isOpen && name !== 'readFileUtf8')) return;
  const path = resolve(given);
  const hasWritten = take.writes.has(path);
  const { disturbance } = take;
  const isContested = disturbance.type === 'beside' && disturbance.path === path;
  const isKept = isContested || (take.writes.size < MAX_WRITES && !SHARED_BY_DESIGN.test(path));
  if (changed !== undefined && !hasWritten && isKept) take.writes.set(path, take.originOf(boundary));
  if (!isContested) return;
  const { send, expect } = signals(stage, path);
  if (disturbance.role === 'rival' && changed !== undefined && !hasWritten) expect('written', TURN_MS);
  if (changed !== undefined || !hasWritten) return;
  send(disturbance.role === 'victim' ? 'written' : 'overwritten');
  if (disturbance.role === 'victim') expect('overwritten', TURN_MS);
}

function onCompletion(request: { oncomplete: Native }, around: (complete: () => void) => void): void {
  const { oncomplete } = request;
  request.oncomplete = function (this: unknown, ...results) {
    around(() => void Reflect.apply(oncomplete, this, results));
  };
}

function wrapFileCall(stage: Stage, name: string, original: Native): Native {
  return function call(this: unknown, ...args: unknown[]): unknown {
    const take = stage.current();
    if (!take) return Reflect.apply(original, this, args);
    notePath(stage, take, name, args, call);
    const request = requestAmong(args);
    const operation = request || isPromised(args) ? take.begin('file', name, call) : undefined;
    if (!operation) return Reflect.apply(original, this, args);
    if (request) onCompletion(request, (complete) => (take.noteEnd(operation), complete()));
    const ms = take.hold(operation);
    const result =
      ms > 0 ? startLate(original, args, (start) => stage.later(ms, start)) : Reflect.apply(original, this, args);
    // Node awaits each of these promises itself.
    if (!request) whenOver(result as Promise<unknown>, () => take.noteEnd(operation));
    return result;
  };
}

export function disturbFiles(stage: Stage): void {
  for (const name of FS_CALLS) replaceMethod(fsBinding ?? {}, name, (original) => wrapFileCall(stage, name, original));
  replaceMethod(nativeBinding('cares_wrap') ?? {}, 'getaddrinfo', (original) => {
    return function lookUp(this: unknown, request: { oncomplete: Native }, ...args: unknown[]): unknown {
      const take = stage.current();
      const operation = take?.begin('lookup', '', lookUp);
      if (take && operation) {
        onCompletion(request, (complete) => {
          const ms = take.hold(operation);
          take.noteEnd(operation);
          if (ms > 0) stage.later(ms, complete);
          else complete();
        });
      }
      return Reflect.apply(original, this, [request, ...args]);
    };
  });
}
