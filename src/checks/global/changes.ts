/** What a change to a global, a variable or the process means, and how to say it. */
import type { Draft } from '../../core/findings/draft.ts';
import { HINTS } from '../../core/findings/hints.ts';
import { ownDescriptor } from '../../core/intercept/peek.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { fakeClocks } from '../../probes/mocks/fake-clocks.ts';
import { isInstalledByMocker, isSpy } from '../../probes/mocks/spies.ts';
import { type Change, NO_VALUE, type Snapshot, valueIn } from '../../probes/state/snapshot.ts';

const CLOCK_GLOBALS =
  /^((set|clear)(Timeout|Interval|Immediate)|(request|cancel)(AnimationFrame|IdleCallback)|Date|Intl|performance|queueMicrotask)$/;

export const keyOf = ({ area, name }: Change): string => `${area} ${name}`;

export const isStillSo = ({ area, name, after }: Change, now: Snapshot): boolean =>
  Object.is(valueIn(now[area], name), after);

/** An unset variable was "restored" by an assignment. */
export function isUndefinedStored({ area, before, after }: Change): boolean {
  return area === 'env' && before === undefined && (after === 'undefined' || after === NO_VALUE);
}

/** Whether the runner, a mocker or another check deals with it. */
export function isSomebodyElses({ realm }: Owner, { area, name, before, after }: Change): boolean {
  if (area !== 'cwd' && realm.restores?.isStubbed?.(area, name)) return true;
  if (area !== 'global') return false;
  // A property that a built-in did not have, such as a polyfill, is reported only if a later test fails.
  if (name.includes('.') && before === undefined && !name.startsWith('process.')) return true;
  if (name === 'process.exitCode') return after === undefined;
  const isFakedClock =
    CLOCK_GLOBALS.test(name.split('.', 1)[0] ?? '') &&
    (fakeClocks.size > 0 || ownDescriptor(before, 'clock') !== undefined);
  return isFakedClock || isInstalledByMocker(before) || isInstalledByMocker(after);
}

export function plainMessage({ area, name, before, after }: Change): string {
  if (area === 'cwd') return 'The working directory was left changed';
  const how = before === undefined ? 'set' : after === undefined ? 'deleted' : 'changed';
  return `The ${area === 'env' ? 'environment variable' : 'global'} "${name}" was left ${how}`;
}

export function wordingOf(change: Change): Pick<Draft, 'kind' | 'message' | 'hint'> {
  const { area, name, after } = change;
  const kind = 'global';
  if (isUndefinedStored(change)) {
    return {
      kind,
      message: `${plainMessage(change)} to ${after === NO_VALUE ? 'undefined' : 'the text "undefined"'}`,
      hint: `To assign undefined does not unset a variable. If it was unset, use \`delete process.env.${name}\`.`,
    };
  }
  if (area !== 'global') return { kind, message: plainMessage(change) };
  if (name === 'process.exitCode') {
    const hint = 'Set it back to undefined in the test or in afterEach. It can fail a run in which every test passes.';
    return { kind, message: 'process.exitCode was left set', hint };
  }
  if (name === 'process.env') {
    const hint =
      'Keep the real object, and put that back. What is set on a copy does not reach the process, as TZ must.';
    return { kind, message: 'process.env was left replaced by another object', hint };
  }
  // No reset of the runner's knows what an assignment replaced.
  if (name.includes('.') && isSpy(after))
    return { kind: 'mock', message: `A mock of "${name}" is still installed`, hint: HINTS.global };
  return { kind, message: plainMessage(change) };
}
