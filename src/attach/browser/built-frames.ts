/** Maps a frame of a script on disk. A builder may write its output to a folder from which its maps lead nowhere. */
import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { foldersUp } from '../../config/root.ts';
import type { Frame } from '../../stack/frame.ts';
import { type LoadedMap, mapNamedBy } from '../../stack/map-files.ts';
import { isUrl } from '../../stack/paths.ts';
import { mapFrame } from '../../stack/source-map.ts';

const verdicts = new WeakMap<LoadedMap, boolean>();

/** Whether none of a map's sources is where it says, as with Angular's and Ember's builders. */
function isDisplaced(loaded: LoadedMap): boolean {
  const isMissing = (source: string): boolean => !isUrl(source) && !existsSync(resolve(loaded.directory, source));
  if (!verdicts.has(loaded)) verdicts.set(loaded, loaded.map.resolvedSources.every(isMissing));
  return verdicts.get(loaded) ?? false;
}

export function hasDisplacedMap(script: string): boolean {
  const loaded = mapNamedBy(script);
  return loaded !== undefined && isDisplaced(loaded);
}

/** ember-cli names a source by its module: the application's name stands for `app`, or for the root before `tests`. */
function spellingsOf(source: string): string[] {
  const rest = source.replace(/^[^\\/]*[\\/]/, '');
  return [source, join('app', rest), ...(/^tests[\\/]/.test(rest) ? [rest] : [])];
}

const found = new Map<string, string | undefined>();

function findSource(source: string, from: string): string | undefined {
  const key = `${from}\n${source}`;
  if (!found.has(key)) {
    const roots = [process.cwd(), ...foldersUp(from)];
    found.set(key, roots.flatMap((root) => spellingsOf(source).map((path) => join(root, path))).find(existsSync));
  }
  return found.get(key);
}

/** `runner` is the package that is said to have the builder's own code, which is in no file of the project. */
export function builtSourceOf(frame: Frame, runner: string): Frame {
  const mapped = mapFrame(frame);
  const loaded = mapNamedBy(frame.file);
  if (!loaded || !isDisplaced(loaded)) return mapped;
  const source = relative(loaded.directory, mapped.file);
  const file = mapped.file === frame.file ? undefined : findSource(source, dirname(frame.file));
  if (file) return { ...mapped, file };
  const addon = /^addon-tree-output[\\/](.*)/.exec(source)?.[1];
  return { ...mapped, file: join(process.cwd(), 'node_modules', addon ?? join(runner, basename(mapped.file))) };
}
