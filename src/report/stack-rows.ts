/** A finding's stack as lines to read: the project's frames one by one, and each run of a library's as one. */
import type { Finding, FindingFrame } from '../core/findings/finding.ts';
import { classifyFile, packageOf } from '../stack/classify.ts';
import { formatLocation } from '../stack/frame.ts';

/** The room for a library's function names. */
const NAMES_WIDTH = 72;

export interface StackRow {
  text: string;
  /** Absent for a library's frames. */
  own?: FindingFrame;
}

/** A path from its package's name on. */
export const withinPackage = (location: string): string => location.replace(/^.*node_modules\//, '');

/** The innermost functions say what the library did, and the outermost how it was called. */
function namesOf(frames: FindingFrame[]): string {
  const named = frames.map(({ function: name = '' }) =>
    name.replace(/^(?:Object|Module|Function|Proxy|exports)\./, ''),
  );
  const names = [...new Set(named.filter((name) => name !== '' && !name.includes('<anonymous>')))];
  const ends = (count: number): string[] => [...names.slice(0, 1), '…', ...names.slice(-count)];
  const shorter = [2, 1].filter((count) => names.length > count + 1).map(ends);
  const choices = [names, ...shorter].map((some) => some.join(' ← '));
  return choices.find(({ length }) => length <= NAMES_WIDTH) ?? (choices.at(-1) as string);
}

function rowOf(frames: [FindingFrame, ...FindingFrame[]]): StackRow {
  const [first] = frames;
  const word = first.scheduled ? 'scheduled from' : 'at';
  const name = packageOf(first.file);
  if (name === undefined)
    return { text: `${word} ${formatLocation(first)}`, own: classifyFile(first.file) === 'user' ? first : undefined };
  const details = namesOf(frames) || withinPackage(formatLocation(first));
  return { text: `${word} ${name}${frames.length > 1 ? ` (${frames.length} frames)` : ''}: ${details}` };
}

/** Innermost first. The project's own frames have no names: some source maps give one the name of what it calls. */
export function stackRows({ stack, site }: Pick<Finding, 'stack' | 'site'>): StackRow[] {
  // Above the site is only the environment's own version of the call, such as jsdom's setTimeout.
  const start = stack.findIndex(({ file, line }) => (file === site?.file && line === site.line) || !packageOf(file));
  const isAtSite = stack[start]?.file === site?.file;
  const runs: [FindingFrame, ...FindingFrame[]][] = [];
  for (const frame of isAtSite ? stack.slice(Math.max(start, 0)) : stack) {
    const run = runs.at(-1);
    const name = packageOf(frame.file);
    const isSameLine = run?.[0].file === frame.file && run[0].line === frame.line;
    const isSamePackage = run !== undefined && name !== undefined && name === packageOf(run[0].file);
    if (run && !frame.scheduled && (isSameLine || isSamePackage)) run.push(frame);
    else runs.push([frame]);
  }
  return runs.map(rowOf);
}
