/**
 * All that an upgrade must know, so that a suite which is green with its baseline stays green. A check names a row in its
 * draft, and knows nothing else of earlier releases.
 */
import type { TracedFrame } from '../../stack/frame.ts';
import { isUserFrame } from '../lifecycle/origin.ts';
import { Owner } from '../lifecycle/owner.ts';
import type { Settings } from '../settings.ts';
import type { Finding } from './finding.ts';
import { withoutNotes } from './locate.ts';

/** Goes up with each release that finds more than the one before. A baseline records it. */
export const GENERATION = 3;

export const UPGRADE_NOTE =
  'only this release of loose-ends can find some of these, so they are warnings until the next --update-baseline.';

type Wording = Pick<Finding, 'kind' | 'message'>;

interface Row {
  /** The generation that first found it. Under an older baseline it is only a warning. */
  since?: number;
  /** How earlier releases reported it. Their baseline entries, ignore rules and `allow()` patterns still cover it. */
  formerly?(now: Wording): Wording;
}

const UPGRADES = {
  /** A console message that a leftover stub took, unless a test's body had installed that with a mocker. */
  'console-behind-stub': { since: 2 },
  /** The pending work of a framework, such as a job in Ember's run loop. */
  'framework-task': { since: 2 },
  'unreferenced-poller': { since: 2 },
  /** A pool's client that was never given back. */
  'pool-loan': { since: 2 },
  /** A handle that was told to close and did not. */
  'stuck-close': { since: 2 },
  /** A request that was in flight as the body returned, and ended before the test was judged. */
  'request-left-by-body': { since: 2 },
  /** State that a suite's hook left, or that a later test met. */
  'shared-state': { since: 2 },
  /** What a leftover listener does. It used to be put down to the sender of the event. */
  'late-listener': { since: 2 },
  /** What a file's loading starts later, under a runner whose files share a process. */
  'late-loading': { since: 2 },
  unchecked: { since: 2 },
  /** A dropped call that waits on no timer with a delay, and on no I/O of its own. */
  'brief-promise': { since: 2 },
  /** A dropped call in a file whose lines used to be mapped wrongly. */
  'remapped-promise': { since: 2 },
  /** Anything in a set-up that ran unwatched, such as a browser project without the plugin. */
  'newly-watched': { since: 3 },
  /** A job of Ember's run loop that a test scheduled just before it returned. */
  autorun: { since: 3 },
  /** What only the marks of a test's statements show. */
  'marked-statement': { since: 3 },
  /** A console message that the stub at the top of another test file took. */
  'other-files-stub': { since: 3 },
  /** A class's method that a test assigned over, where no later test failed. */
  'replaced-method': { since: 3 },
  /** Under Bun: a message that a leftover spy took, a listener's throw, or a module mock that reached another file. */
  'under-bun': { since: 3 },
  'async-assertion': {
    formerly: () => ({
      kind: 'assertion',
      message: 'An async assertion was not awaited, and ran after the body of its test had returned',
    }),
  },
  /** It used to be worded as a missing `await`. */
  'background-work': {
    formerly: ({ message }) => ({
      kind: 'promise',
      message: message
        .replace(/^Work that was started in the background|^Work that the \w+ started/, 'A promise that nobody awaited')
        .replace(/after the (\w+) had/, 'after its $1 had'),
    }),
  },
} satisfies Record<string, Row>;

export type Upgrade = keyof typeof UPGRADES;

const rowsOf = (names: (Upgrade | undefined)[]): Row[] => names.flatMap((name) => (name ? UPGRADES[name] : []));

/** Whether the baseline is from before one of these could be found. */
export function predates({ generation = Infinity, acceptsAll }: Settings, ...names: (Upgrade | undefined)[]): boolean {
  return !acceptsAll && rowsOf(names).some(({ since = 1 }) => generation < since);
}

/** The rows that a finding's owner or stack brings in, whichever check made it. */
export function impliedUpgrades({ kind, stack }: Finding, owner: Owner, wasRemapped: boolean): Upgrade[] {
  const isLateLoading = owner.kind === 'file' && (!stack.some(isUserFrame) || stack.some(({ scheduled }) => scheduled));
  const applies: Partial<Record<Upgrade, boolean>> = {
    'newly-watched': owner.realm.isNewlyWatched || (owner.kind === 'file' && owner.realm.findsLoadingByStack),
    'late-listener': owner.hasListenedLate,
    'late-loading': isLateLoading && owner.realm.loadsFilesTogether,
    'remapped-promise': wasRemapped && kind === 'promise',
  };
  return (Object.keys(applies) as Upgrade[]).filter((name) => applies[name]);
}

export function formerWordings(now: Wording, names: (Upgrade | undefined)[]): Wording[] {
  return rowsOf(names).flatMap((row) => row.formerly?.(now) ?? []);
}

/** Whether this release puts a line of the source somewhere else than earlier ones did. */
export function isRemapped({ formerly, unplaced }: TracedFrame): boolean {
  return formerly !== undefined && unplaced !== 'generated';
}

/** The frame with the place and the name that earlier releases gave it. */
export function asFormerly<Traced extends TracedFrame>(frame: Traced): Traced {
  return { ...withoutNotes(frame), ...frame.formerly, function: frame.formerName ?? frame.function };
}
