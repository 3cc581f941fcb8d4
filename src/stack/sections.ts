import { isObject } from './overlay.ts';

const MAX_SECTIONS = 50;

export type Lines = () => string[];

/** What each error's stack has gained, so that nothing is added twice and a reused error stops growing. */
let additions: WeakMap<object, { label: string; lines: Lines }[]> | undefined;

/** Written into `stack`, in the engine's own format, so that every logger and runner shows it. */
export function addSection(error: unknown, label: string, lines: Lines): void {
  try {
    if (!isObject(error) || typeof error.stack !== 'string') return;
    const added = (additions ??= new WeakMap()).get(error) ?? [];
    if (added.length === MAX_SECTIONS || added.some((section) => section.lines === lines)) return;
    const heading = added.at(-1)?.label === label && label === 'passed on' ? [] : [`    --- ${label} ---`];
    error.stack = [error.stack.trimEnd(), ...heading, ...lines()].join('\n');
    additions.set(error, [...added, { label, lines }]);
  } catch {
    // A frozen error is passed on as it is.
  }
}
