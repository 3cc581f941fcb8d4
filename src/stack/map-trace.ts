import type { Frame } from './frame.ts';
import { type LoadedMap, mapNamedBy } from './map-files.ts';
import { type Origin, originIn, withPath } from './source-map.ts';

export type FindMap = (file: string) => LoadedMap | undefined;

/** Maps the consecutive frames of one trace. Seeing them together lets minified function names be restored. */
export function mapTrace(frames: readonly Frame[], findMap: FindMap = mapNamedBy): Origin[] {
  const loaded = new Map<string, LoadedMap | undefined>();
  const origins = frames.map(withPath).map((frame): Origin => {
    if (!loaded.has(frame.file)) loaded.set(frame.file, findMap(frame.file));
    return originIn(loaded.get(frame.file), frame) ?? { frame, name: undefined, content: undefined };
  });

  return origins.map((origin, index) => {
    // A map names what each call site calls. That is this function's name if the caller's source declares it;
    // otherwise it is only a variable that held the function, such as `callback`.
    const name = origins[index + 1]?.name;
    const isMinified = /^(?:[\w$]+\.)?[\w$]{1,3}$/.test(origin.frame.function ?? '');
    if (name === undefined || !isMinified || !declares(origin.content, name)) return origin;
    return { ...origin, frame: { ...origin.frame, function: name } };
  });
}

function declares(source: string | undefined, name: string): boolean {
  if (source === undefined || !/^[\w$]{1,100}$/.test(name)) return false;
  const word = name.replaceAll('$', '\\$');
  return new RegExp(
    `\\b(?:function\\*?|class) ${word}(?![\\w$])|\\b(?:const|let|var) ${word} = (?:async |function\\b|\\()`,
  ).test(source);
}
