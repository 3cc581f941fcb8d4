/** A spy on a fake timer takes the fake for the real one. If it is restored after the clock, it puts the fake back. */
import { noteActivity, report } from '../../core/findings/ledger.ts';
import { peek } from '../../core/intercept/peek.ts';
import { askLibraries } from '../../core/libraries.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { responsibleFor } from '../../core/lifecycle/responsibility.ts';
import { fakeClocks } from '../../probes/mocks/fake-clocks.ts';
import { preparationOf, type Spy } from '../../probes/mocks/spies.ts';

const MAX_FOLLOWED = 20;

const followedIn = perOwner<{ spy: Spy; claim?: Claim }[]>(() => []);

export function noteSpyOnClock(spy: Spy): void {
  const { target, original, scope } = spy;
  if (fakeClocks.size === 0 || target !== scope.owner.realm.global || typeof original !== 'function') return;
  if (!askLibraries('isFake', original)) return;
  const followed = followedIn(scope.owner.file);
  if (followed.push({ spy }) > MAX_FOLLOWED) followed.shift();
}

function reportSpy({ key, scope, origin, restoresAll }: Spy): Claim {
  const holder = responsibleFor(scope);
  const { entry } = report({
    kind: 'mock',
    owner: holder.kind === 'file' ? scope.owner : holder,
    message: `A spy on the fake "${String(key)}" outlived its clock, so the real one did not come back`,
    hint: `Restore the spy before the clock: call its mockRestore(), or ${restoresAll}(), and only then go back to real timers.`,
    frames: () => traceOf(origin),
    upgrade: 'shared-state',
  });
  return { entry };
}

/** Call it as a test's body starts, and as the test ends. */
export function judgeClockSpies(test: Owner): void {
  const followed = followedIn(test.file);
  // The next test installs a clock of its own, if this one's hooks did.
  if (followed.length === 0 || fakeClocks.size > 0 || (test.body === 'over' && preparationOf(test).setsClock)) return;
  const broken = new Set<PropertyKey>();
  for (const each of followed.toReversed()) {
    const { target, key, original } = each.spy;
    const now: unknown = peek(target, key);
    // A clock that does not find its own function there may delete the global.
    if (broken.has(key) || (now !== original && now !== undefined)) continue;
    broken.add(key);
    const { entry } = (each.claim ??= reportSpy(each.spy));
    if (entry) noteActivity(entry);
  }
}
