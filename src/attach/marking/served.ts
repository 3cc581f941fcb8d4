/** Marks the test files that a server is about to give to a page. */
import type { Session } from '../../core/lifecycle/session.ts';
import { applyEdits, markingOf } from '../../source/marks/mark.ts';
import { MARKER } from '../../source/marks/site.ts';
import { isTestFile, needsMarks, unmarkedNotice } from './choice.ts';

/** A helper may also be imported by a worker, where we are not. Imports run first, wherever they stand. */
export const MARKER_FALLBACK = `\nimport "data:text/javascript,globalThis.${MARKER}||(globalThis.${MARKER}=Object.assign(()=>{},{drop:()=>Object}))";\n`;

/** Undefined if the code is to stay as it is. `mapOf` gives the map from `code` to its source, if there is one. */
export function markServed(
  { settings, sink }: Pick<Session, 'settings' | 'sink'>,
  code: string,
  path: string,
  mapOf: () => object | undefined,
): string | undefined {
  if (!needsMarks(settings) || code.includes(`${MARKER}("`) || !isTestFile(path, code, settings.root)) return undefined;
  const marking = markingOf(code, path, { map: mapOf() });
  if ('edits' in marking) return marking.edits.length > 0 ? applyEdits(code, marking.edits) : undefined;
  sink({ type: 'notice', text: unmarkedNotice(path, settings.root, marking.problem) });
  return undefined;
}
