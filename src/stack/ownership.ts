/** Keeps a source map from changing whose code a frame is. Angular's maps, for one, lead out of node_modules. */
import { packageOf } from './classify.ts';
import type { Frame, TracedFrame } from './frame.ts';
import { forwardSlashes, isUrl } from './paths.ts';
import { stampOf } from './sources.ts';

/** Where tools keep what they built, as Vite does in node_modules/.vite. Other dot folders hold real packages. */
const BUILD_CACHE = /node_modules\/\.[^/]+\/(?!.*node_modules\/)/;

let refused: WeakMap<Frame, Frame> | undefined;

export function isInBuildCache(file: string): boolean {
  return BUILD_CACHE.test(forwardSlashes(file));
}

/** A map that climbs out of its package but not out of node_modules names a package that is not there. */
function isReal(file: string): boolean {
  const name = packageOf(file);
  if (isUrl(file)) return name !== undefined;
  const folder = `node_modules/${name}/`;
  const start = forwardSlashes(file).lastIndexOf(folder);
  const manifest = start === -1 ? undefined : `${file.slice(0, start)}${folder}package.json`;
  return [file, manifest].some((path) => path !== undefined && stampOf(path) !== undefined);
}

/** `mapped`, unless that takes a package's code out of the package. A bundle's map may lead anywhere. */
export function keepInPackage(ran: Frame, mapped: Frame): Frame {
  const name = ran.file === mapped.file ? undefined : packageOf(ran.file);
  if (name === undefined || name === packageOf(mapped.file)) return mapped;
  if (isInBuildCache(ran.file) && isReal(mapped.file)) return mapped;
  const kept = { ...ran };
  (refused ??= new WeakMap()).set(kept, mapped);
  return kept;
}

/** Notes on a frame that was kept in its package where its map led, since old baselines know it by that place. */
export function withRefusedPlace(frame: Frame): TracedFrame {
  const led = refused?.get(frame);
  return led ? { ...frame, formerly: { file: led.file, line: led.line, column: led.column } } : frame;
}
