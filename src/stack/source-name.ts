/** The name that a minified function has in its source, from where the function begins. */
import { mapNamedBy } from './map-files.ts';
import { originIn, withPath } from './source-map.ts';
import { readSource } from './sources.ts';

const NAME = '([\\w$]+)';
/** What stands at the function's start, or at the nearest mapped place before that. */
const AT_START = new RegExp(
  `^(?:export (?:default )?)?(?:(?:async )?function\\s*\\*?\\s*${NAME}|(?:(?:const|let|var) )?${NAME}(?::[^=]+)? = (?:async\\b|function\\b|\\(|[\\w$]+ =>))`,
);
const BEFORE_START = new RegExp(
  `(?:\\b(?:const|let|var) ${NAME}(?::[^=]+)? = (?:async ?)?|\\bfunction\\*? ${NAME})\\(?$`,
);
/** A minified source has lines of any length. */
const REACH = 200;

export function sourceNameOf(site: NodeJS.CallSite): string | undefined {
  const [line, column] = [site.getEnclosingLineNumber?.(), site.getEnclosingColumnNumber?.()];
  if (!line || !column || (site.getFunctionName()?.length ?? Infinity) > 3) return undefined;
  const start = withPath({ file: site.getFileName() ?? '', line, column });
  const origin = originIn(mapNamedBy(start.file), start);
  if (!origin || origin.frame.file === start.file) return undefined;
  const { file, line: sourceLine = 1, column: sourceColumn = 1 } = origin.frame;
  const text = (origin.content ?? readSource(file))?.split('\n', sourceLine)[sourceLine - 1] ?? '';
  const index = sourceColumn - 1;
  const match =
    AT_START.exec(text.slice(index, index + REACH)) ?? BEFORE_START.exec(text.slice(Math.max(index - REACH, 0), index));
  return match?.[1] ?? match?.[2];
}
