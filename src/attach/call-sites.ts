/**
 * Reads captures in Node one call at a time. A runner maps stacks in `Error.prepareStackTrace`, which is slow and reads each
 * file that it is shown. So it is asked only about the calls that matter, and only once about each.
 */
import { isWatchersFile } from '../core/capture.ts';
import { noteMapping } from '../core/origin.ts';
import type { Realm } from '../core/owner.ts';
import { session } from '../core/session.ts';
import { sitesIn, type StackHolder } from '../stack/capture.ts';
import { classifyFile } from '../stack/classify.ts';
import type { Frame } from '../stack/frame.ts';
import { parseLine, parseStack } from '../stack/parse.ts';
import { mapFrame, withPath } from '../stack/source-map.ts';
import { unmocked } from './real-files.ts';

const MAX_KNOWN = 20_000;

const known = new Map<string, Frame | undefined>();
let TestsError = Error;

/** Call it for each file: in watch mode, a place may be another line of the source by the next run. */
export function readStacksAsIn({ global, mapsStacks }: Realm): void {
  known.clear();
  if (mapsStacks) TestsError = global.Error;
}

/** The runner's hook reads files, and would remember what a test's mock had told it. */
const mappedByRunner = unmocked((site: NodeJS.CallSite): Frame | undefined => {
  try {
    const hook = TestsError.prepareStackTrace ?? Error.prepareStackTrace;
    return parseStack(hook?.call(TestsError, { name: 'Error', message: '' }, [site]))[0];
  } catch {
    return undefined;
  }
});

function frameAt(site: NodeJS.CallSite): Frame | undefined {
  // eslint-disable-next-line @typescript-eslint/no-base-to-string -- V8's call sites have a toString of their own
  const written = parseLine(`    at ${String(site)}`);
  if (!written || isWatchersFile(written.file)) return undefined;
  const kind = classifyFile(written.file);
  if (kind === 'runtime' || (kind === 'runner' && !session.settings.fullStack)) return withPath(written);
  return noteMapping(mapFrame(mappedByRunner(site) ?? written), withPath(written));
}

function* framesAt(sites: NodeJS.CallSite[]): Generator<Frame> {
  for (const site of sites) {
    const file = site.getFileName();
    // eslint-disable-next-line @typescript-eslint/no-base-to-string -- as above
    const place = file ? `${site.getLineNumber()}:${site.getColumnNumber()}:${file}` : String(site);
    const key = `${site.isAsync()} ${site.isConstructor()} ${site.getTypeName()} ${place}`;
    if (known.size >= MAX_KNOWN) known.clear();
    if (!known.has(key)) known.set(key, frameAt(site));
    const frame = known.get(key);
    if (frame) yield frame;
  }
}

export function readStack(holder: StackHolder): Iterable<Frame> | undefined {
  const sites = sitesIn(holder);
  return sites && framesAt(sites);
}
