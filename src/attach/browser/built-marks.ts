/** Marks a script on disk that a builder may have made of many files. Only the statements of test files get marks. */
import { isTestPath } from '../../core/lifecycle/test-code.ts';
import type { Session } from '../../core/lifecycle/session.ts';
import { applyEdits, markingOf } from '../../source/marks/mark.ts';
import { MARKER } from '../../source/marks/site.ts';
import type { Frame } from '../../stack/frame.ts';
import { mapNamedBy } from '../../stack/map-files.ts';
import { isProjectScript, needsMarks, unmarkedNotice } from '../marking/choice.ts';
import { markServed } from '../marking/served.ts';
import { builtSourceOf } from './built-frames.ts';

/** Undefined if the code is to stay as it is. */
export function markBuilt(session: Pick<Session, 'settings' | 'sink'>, code: string, path: string): string | undefined {
  const { settings, sink } = session;
  const loaded = mapNamedBy(path);
  if (!loaded) return markServed(session, code, path, () => undefined);
  const mayBeTest = (source: string): boolean =>
    !/node_modules|addon-tree-output/.test(source) && /test|spec/i.test(source);
  if (!needsMarks(settings) || code.includes(MARKER) || !loaded.map.resolvedSources.some(mayBeTest)) return undefined;
  const place = (ran: Frame): Frame => {
    const frame = builtSourceOf(ran, 'loose-ends');
    const isTest = frame.file !== path && isProjectScript(frame.file) && isTestPath(frame.file, settings.root);
    return isTest ? frame : { file: path };
  };
  // With its map inline, the marking would go by that alone.
  const marking = markingOf(code.replace(/^\/\/# sourceMappingURL=data:.*\s*$(?![^])/m, ''), path, { place });
  if ('edits' in marking) return marking.edits.length > 0 ? applyEdits(code, marking.edits) : undefined;
  sink({ type: 'notice', text: unmarkedNotice(path, settings.root, marking.problem) });
  return undefined;
}
