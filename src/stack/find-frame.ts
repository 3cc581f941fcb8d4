import { type Boundary, captureLines, captureSites } from './capture.ts';
import type { Frame } from './frame.ts';
import { builtin } from './host.ts';
import type { FrameTest } from './match.ts';
import { keepInPackage } from './ownership.ts';
import { parseLine, parseStack } from './parse.ts';
import { mapFrame, withPath } from './source-map.ts';
import { sourceNameOf } from './source-name.ts';

/** How far up the stack a search goes. */
export const MAX_DEPTH = 100;
const FIRST_RETRY_DEPTH = 12;
const MAX_KNOWN_SITES = 10_000;

/** Mapped frames by script and position. A script does not change while it runs, so none goes stale. */
let knownSites: Map<string, Map<number, Frame>> | undefined;
let knownCount = 0;

/**
 * The first source-mapped frame that has a position and is not skipped, starting `offset` frames above `boundary`'s
 * caller. The frame is shared between calls from one place, so it can key a cache, and must not be changed.
 */
export function findFrame(boundary: Boundary, offset: number, isSkipped?: FrameTest): Frame | undefined {
  // Each captured frame costs time, and the first is usually the answer.
  for (
    let next = offset, limit = offset + 1;
    ;
    limit = offset + (limit - offset === 1 ? FIRST_RETRY_DEPTH : MAX_DEPTH)
  ) {
    const sites = captureSites(boundary, limit) ?? captureLines(boundary, limit)();
    for (; next < sites.length; next++) {
      const site = sites[next] as NodeJS.CallSite | string;
      const frame = typeof site === 'string' ? frameOfLine(site) : frameOfSite(site);
      if (frame?.line !== undefined && !isSkipped?.(frame)) return frame;
    }
    if (sites.length < limit || limit - offset === MAX_DEPTH) return undefined;
  }
}

function frameOfLine(line: string): Frame | undefined {
  const frame = parseLine(line);
  return frame && mapFrame(frame);
}

export function frameOfSite(site: NodeJS.CallSite): Frame | undefined {
  const script = site.getFileName();
  if (!script) return site.isEval() ? describe(site) : undefined;

  // Bun has no getPosition.
  const position = site.getPosition?.() ?? (site.getLineNumber() ?? 0) * 2 ** 26 + (site.getColumnNumber() ?? 0);
  const known = knownSites?.get(script)?.get(position);
  if (known !== undefined) return known;

  if (knownSites === undefined || knownCount === MAX_KNOWN_SITES) [knownSites, knownCount] = [new Map(), 0];
  const frame = describe(site);
  knownSites.set(script, (knownSites.get(script) ?? new Map<number, Frame>()).set(position, frame));
  knownCount++;
  return frame;
}

function describe(site: NodeJS.CallSite): Frame {
  const printed =
    printedByHost(site) ?? (site.isEval() ? parseLine(`at ${(site as { toString(): string }).toString()}`) : undefined);
  const name = site.isEval() ? undefined : sourceNameOf(site);
  const frame = { ...frameOf(site, printed), ...(name && { function: name }) };
  return printed && !site.isEval() ? keepInPackage(withPath(frameOf(site)), mapFrame(frame)) : mapFrame(frame);
}

function frameOf(site: NodeJS.CallSite, printed?: Frame): Frame {
  const frame: Frame = { file: printed?.file ?? site.getFileName() ?? '' };
  const line = printed ? printed.line : site.getLineNumber();
  const column = printed ? printed.column : site.getColumnNumber();
  // Without the receiver's type, which differs between calls from one place.
  const name = site.getFunctionName();
  if (line && frame.file !== 'native') frame.line = line;
  if (column) frame.column = column;
  if (name) frame.function = name;
  if (printed?.eval) frame.eval = true;
  return frame;
}

/** Jest, Vitest, tsx and `--enable-source-maps` hold their maps in memory, and apply them only in this hook. */
function printedByHost(site: NodeJS.CallSite): Frame | undefined {
  try {
    // With no hook in a sandbox, as under Jest 30, Node asks that of its main context.
    const holder =
      typeof Error.prepareStackTrace === 'function'
        ? Error
        : (builtin('node:vm')?.runInThisContext('Error') as typeof Error | undefined);
    const text: unknown = holder?.prepareStackTrace?.(new Error(), [site]);
    return parseStack(text).find((frame) => frame.line !== undefined);
  } catch {
    return undefined;
  }
}
