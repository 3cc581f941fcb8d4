/** V8 counts coverage in characters of the code that ran, so its results are put back as they would be with no marks. */
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { whenOver } from '../../core/intercept/built-ins.ts';
import { afterEachCall, type AnyFunction, beforeEachCall, interceptCalls } from '../../core/intercept/patch.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { loadedMatching } from '../../runners/shared/module-loads.ts';
import { type Edit, offsetBefore } from '../../source/marks/mark.ts';
import { toPath } from '../../stack/paths.ts';

interface Coverage {
  result?: { url: string; functions: { ranges: { startOffset: number; endOffset: number }[] }[] }[];
  /** Node adds the lengths of these files' lines as they ran, and its readers go by those. */
  'source-map-cache'?: Record<string, unknown>;
}

type EditsOf = (path: string) => Edit[] | undefined;

const TAKE = 'Profiler.takePreciseCoverage';
const JESTS_COLLECTOR = /[\\/]collect-v8-coverage[\\/]index\.js$/;
const corrected = new WeakSet<object>();

export function unmarkCoverage(coverage: Coverage | undefined, editsOf: EditsOf): void {
  if (!coverage?.result || corrected.has(coverage.result)) return;
  corrected.add(coverage.result);
  for (const { url, functions } of coverage.result) {
    const edits = coverage['source-map-cache']?.[url] ? undefined : editsOf(toPath(url));
    if (!edits?.length) continue;
    for (const range of functions.flatMap(({ ranges }) => ranges)) {
      range.startOffset = offsetBefore(range.startOffset, edits);
      range.endOffset = offsetBefore(range.endOffset, edits);
    }
  }
}

function sessionsOf(name: 'inspector' | 'inspector/promises'): object | undefined {
  const isLoaded = (process as { moduleLoadList?: string[] }).moduleLoadList?.includes(`NativeModule ${name}`);
  return isLoaded
    ? (process.getBuiltinModule(name) as { Session: { prototype: object } }).Session.prototype
    : undefined;
}

/** Jest and Vitest ask the inspector. Only what has been loaded of it by now is watched. */
export function watchInspector(editsOf: EditsOf): void {
  const unmark = (coverage: unknown): void => guarded(() => unmarkCoverage(coverage as Coverage, editsOf));
  const [plain, promised] = [sessionsOf('inspector'), sessionsOf('inspector/promises')];
  if (plain) {
    beforeEachCall(plain, 'post', (_, args) => {
      const callback = args.at(-1) as AnyFunction;
      if (args[0] === TAKE && typeof callback === 'function')
        args[args.length - 1] = interceptCalls(callback, (call, _self, [, coverage]) => (unmark(coverage), call()));
    });
  }
  // Jest may have taken that method before we came.
  for (const { exports } of plain ? loadedMatching(JESTS_COLLECTOR) : []) {
    const { prototype } = (exports as { CoverageInstrumenter: { prototype: object } }).CoverageInstrumenter;
    afterEachCall(prototype, 'stopInstrumenting', (taken) =>
      whenOver(
        taken as Promise<unknown>,
        (result) => unmark({ result }),
        () => {},
      ),
    );
  }
  if (promised)
    afterEachCall(
      promised,
      'post',
      (result, [method]) => method === TAKE && whenOver(result as Promise<unknown>, unmark, () => {}),
    );
}

/**
 * For c8 and node:test. Node writes its file after the last of our code has run, so we have it write one now and correct
 * that. To take the counts resets them, and so the last file adds only what is still to run.
 */
export function correctCoverageFile(folder: string, editsOf: EditsOf): void {
  const ownFiles = (): string[] => readdirSync(folder).filter((name) => name.startsWith(`coverage-${process.pid}-`));
  const { takeCoverage } = process.getBuiltinModule('node:v8');
  const { threadId } = process.getBuiltinModule('node:worker_threads');
  const before = new Set(existsSync(folder) ? ownFiles() : []);
  takeCoverage();
  for (const name of ownFiles().filter((each) => !before.has(each) && each.endsWith(`-${threadId}.json`))) {
    const coverage = JSON.parse(readFileSync(join(folder, name), 'utf8')) as Coverage;
    unmarkCoverage(coverage, editsOf);
    // Under another time, since Node's own may come in the same millisecond.
    const earlier = name.replace(/-(\d{13})-/, (_, time) => `-${Number(time) - 1}-`);
    writeFileSync(join(folder, earlier), JSON.stringify(coverage));
    if (earlier !== name) rmSync(join(folder, name));
  }
}
