/**
 * Reads captures in Node one call at a time. A runner maps stacks in `Error.prepareStackTrace`, which is slow and reads each
 * file that it is shown. So it is asked only about the calls that matter, and only once about each.
 */
import { HostError } from '../../core/intercept/built-ins.ts';
import { ownDescriptor, peekGlobal } from '../../core/intercept/peek.ts';
import { isWatchersFile } from '../../core/lifecycle/capture.ts';
import { noteMapping } from '../../core/lifecycle/origin.ts';
import type { Realm } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isSpy } from '../../probes/mocks/spies.ts';
import { sitesIn, type StackHolder } from '../../stack/capture.ts';
import { classifyFile } from '../../stack/classify.ts';
import { formatLocation, type Frame, type TracedFrame } from '../../stack/frame.ts';
import { isInBuildCache, keepInPackage, withRefusedPlace } from '../../stack/ownership.ts';
import { parseLine, parseStack } from '../../stack/parse.ts';
import { isAbsolute } from '../../stack/paths.ts';
import { mapFrame, withPath } from '../../stack/source-map.ts';
import { stampOf } from '../../stack/sources.ts';
import { plainSite, withoutObjects } from './plain-site.ts';
import { unmocked } from './real-files.ts';
import { placeInSource, transformOf } from './transformed.ts';

const MAX_KNOWN = 20_000;

const known = new Map<string, Frame | undefined>();
/** The `Error` on which the runner sets its hook. */
let TestsError = HostError;
/** That of the errors which tests throw. Under Jest it has a hook of its own. */
let RealmsError = HostError;

type Hook = ErrorConstructor['prepareStackTrace'];
let runnersHook: Hook | undefined;

/** Call it for each file: in watch mode, a place may be another line of the source by the next run. */
export function readStacksAsIn({ global, mapsStacks }: Realm): void {
  known.clear();
  RealmsError = peekGlobal(global, 'Error') ?? HostError;
  if (mapsStacks) TestsError = RealmsError;
}

export function forgetRealm(): void {
  TestsError = RealmsError = HostError;
}

/** Call it between tests. A hook that is set while one runs is that test's own, and must not see our calls. */
export function noteStackHook(): void {
  const hook = (TestsError.prepareStackTrace ?? HostError.prepareStackTrace) as Hook | undefined;
  if (hook !== runnersHook && !isSpy(hook)) runnersHook = hook;
}

/** The runner's hook reads files, and would remember what a test's mock had told it. */
const mappedByRunner = unmocked((site: NodeJS.CallSite): Frame | undefined => {
  try {
    if (session.runningTests.size === 0) noteStackHook();
    return (
      runnersHook && parseStack(Reflect.apply(runnersHook, TestsError, [{ name: 'Error', message: '' }, [site]]))[0]
    );
  } catch {
    return undefined;
  }
});

/** Where the runner's hook puts a position in a file that the runner has compiled. */
export function placeByRunner(ran: Frame): Frame {
  const { file: getFileName, line: getLineNumber, column: getColumnNumber } = ran;
  const toString = formatLocation(ran);
  const site = plainSite({
    getFileName,
    getScriptNameOrSourceURL: getFileName,
    getLineNumber,
    getColumnNumber,
    isToplevel: true,
    toString,
  });
  return mapFrame(mappedByRunner(site) ?? ran);
}

/** `printed` is where the runner's hook put the frame that `ran`. */
function place(ran: Frame, printed: Frame): TracedFrame {
  const onDisk = mapFrame(printed);
  const transform = ran.line === undefined || ran.eval ? undefined : transformOf(ran.file);
  const placed = transform ? placeInSource(transform, ran, onDisk) : onDisk;
  return withRefusedPlace(keepInPackage(ran, placed));
}

function frameAt(site: NodeJS.CallSite): TracedFrame | undefined {
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- V8's call sites have a toString of their own
  const written = parseLine(`    at ${String(site)}`);
  if (!written || isWatchersFile(written.file)) return undefined;
  const kind = classifyFile(written.file);
  if (kind === 'runtime' || (kind === 'runner' && !session.settings.fullStack)) return withPath(written);
  const ran = withPath(written);
  const placed = place(ran, mappedByRunner(site) ?? written);
  // Given one frame, Jest's hook names it after the function that it calls.
  const isMisnamed = TestsError === HostError && RealmsError !== HostError && placed.function !== written.function;
  return noteMapping(isMisnamed ? { ...placed, function: written.function, formerName: placed.function } : placed, ran);
}

function* framesAt(sites: NodeJS.CallSite[]): Generator<Frame> {
  for (const site of sites) {
    const file = site.getFileName();
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- as above
    const position = file ? `${site.getLineNumber()}:${site.getColumnNumber()}:${file}` : String(site);
    const key = `${site.isAsync()} ${site.isConstructor()} ${site.getTypeName()} ${position}`;
    if (known.size >= MAX_KNOWN) known.clear();
    if (!known.has(key)) known.set(key, frameAt(site));
    const frame = known.get(key);
    if (frame) yield frame;
  }
}

/** V8 gives them out only once. */
function sitesOf(holder: StackHolder & { sites?: NodeJS.CallSite[] }): NodeJS.CallSite[] | undefined {
  return (holder.sites ??= sitesIn(holder));
}

export function flattenStack(holder: StackHolder & { sites?: NodeJS.CallSite[] }): void {
  holder.sites = sitesOf(holder)?.map(withoutObjects);
}

export function readStack(holder: StackHolder): Iterable<Frame> | undefined {
  const sites = sitesOf(holder);
  return sites && framesAt(sites);
}

export function filesOf(holder: StackHolder): string[] | undefined {
  const sites = sitesOf(holder)?.filter((site) => !site.isAsync());
  if (!sites || sites.some((site) => site.isEval())) return undefined;
  const files = sites.flatMap((site) => site.getScriptNameOrSourceURL() || []).filter((file) => !isWatchersFile(file));
  return files.some(isInBuildCache) ? undefined : files;
}

/** Node's own hook maps nothing unless it is asked to. */
function foreignHookOf({
  prepareStackTrace: hook,
}: ErrorConstructor): ErrorConstructor['prepareStackTrace'] | undefined {
  return typeof hook === 'function' && hook.name !== 'ErrorPrepareStackTrace' ? hook : undefined;
}

/** An error's text no longer says which files ran. If nobody has read it yet, we see the calls on their way to the hook. */
export function readError(error: unknown): Iterable<Frame> | undefined {
  if (typeof error !== 'object' || error === null) return undefined;
  let seen: NodeJS.CallSite[] | undefined;
  const undo = [...new Set([RealmsError, TestsError, HostError])].map((holder) => {
    const hook = ownDescriptor(holder, 'prepareStackTrace')?.value as unknown;
    if (typeof hook !== 'function') return undefined;
    Reflect.set(holder, 'prepareStackTrace', function (this: unknown, subject: unknown, sites: NodeJS.CallSite[]) {
      if (subject === error) seen = [...sites];
      return Reflect.apply(hook, this, [subject, sites]) as unknown;
    });
    return () => Reflect.set(holder, 'prepareStackTrace', hook);
  });
  try {
    void (error as StackHolder).stack;
  } catch {
    // A getter or a hook threw, and the text is all that can be tried.
  } finally {
    for (const restore of undo) restore?.();
  }
  return seen && framesAt(seen);
}

/** Places the frames of a stack's text, which a hook may have mapped already. */
export function mapPrinted(frames: Frame[]): TracedFrame[] {
  const isHooked = [RealmsError, HostError].some(foreignHookOf);
  if (!isHooked && !process.sourceMapsEnabled) return frames.map((frame) => place(withPath(frame), frame));
  return frames.map((printed): TracedFrame => {
    const frame = withRefusedPlace(mapFrame(printed));
    if (frame.line === undefined || !isAbsolute(frame.file) || classifyFile(frame.file) !== 'user') return frame;
    // A file that is not there was named by a library's map, and is no line for the user to change.
    const isWrong = stampOf(frame.file) === undefined || (isHooked && transformOf(frame.file)?.isInstrumented);
    const { file, line, column } = frame;
    return isWrong ? { ...frame, unplaced: 'unknown', formerly: { file, line, column } } : frame;
  });
}
