/** What differs at the victim's start, with the polluter and without it. */
import { exportKey } from '../../core/events.ts';

export type State = Record<string, string>;

export interface Difference {
  name: string;
  alone: string | undefined;
  after: string | undefined;
}

/** A module that only one of the two runs loaded is no difference in its state. */
function isInAll(key: string, states: State[]): boolean {
  const [file = '', step] = key.split('\n');
  return step === undefined || states.every((state) => exportKey(file) in state);
}

/** What varies between like runs, such as a time or a random id, is left out. */
export function differencesOf(alone: State[], after: State[]): Difference[] {
  const [[first], [polluted]] = [alone, after];
  if (!first || !polluted) return [];
  const isSteady = (key: string, states: State[]): boolean => states.every((state) => state[key] === states[0]?.[key]);
  const keys = [...new Set([...Object.keys(polluted), ...Object.keys(first)])].filter(
    (key) =>
      first[key] !== polluted[key] &&
      isSteady(key, alone) &&
      isSteady(key, after) &&
      isInAll(key, [...alone, ...after]),
  );
  const isInside = (key: string): boolean =>
    keys.some((outer) => !outer.endsWith('\n') && (key.startsWith(`${outer}.`) || key.startsWith(`${outer}[`)));
  return keys
    .filter((key) => !key.includes('\n') || !isInside(key))
    .map((key) => {
      const [file, step] = key.split('\n');
      const name = step === undefined ? key : `${step.replace(/^\./, '') || 'the export'} in ${file}`;
      return { name, alone: first[key], after: polluted[key] };
    });
}

/** A summary with a # is a hash, and says only that the value differs. */
export function differenceText({ name, alone, after }: Difference): string {
  const isShown = (summary: string | undefined): boolean => summary !== undefined && !/#|^there$/.test(summary);
  if (after === undefined) return `${name} is gone`;
  if (alone === undefined)
    return `${name} is there${isShown(after) ? ` (${after})` : ''}, and is not when it runs alone`;
  return isShown(alone) && isShown(after)
    ? `${name}: ${after}, and ${alone} when it runs alone`
    : `${name} has another value`;
}
