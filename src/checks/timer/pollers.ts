/** An unreferenced interval holds nothing open, so it is a finding only once it is seen to disturb a later test. */
import { noteActivity, report } from '../../core/findings/ledger.ts';
import { nextTick } from '../../core/intercept/built-ins.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope, innermostTests, outside } from '../../core/lifecycle/context.ts';
import { isUserFrame, traceOf } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { guarded, perSession, session } from '../../core/lifecycle/session.ts';
import { callerOf } from '../../core/lifecycle/work.ts';
import { builtin } from '../../stack/host.ts';
import { countCalls, lookAtCalls } from '../mock/settings.ts';
import { onlyTest } from '../shared/writes.ts';

interface Poller {
  work: Work;
  claim?: Claim;
}

const MAX_PER_OWNER = 20;
const REQUEST_CHANNELS = ['undici:request:create', 'http.client.request.start'];

/** Of the intervals that an owner left, the one that ran last. */
const latestOf = perOwner<{ poller?: Poller }>(() => ({}));
const listening = perSession(() => ({ isOn: false }));

const isInLaterTest = (owner: Owner): boolean => innermostTests().some((test) => !owner.lineage().includes(test));

function blame(poller: Poller, deed: string): void {
  const { work } = poller;
  if (!isInLaterTest(work.owner)) return;
  poller.claim ??= {
    entry: report({
      kind: 'timer',
      owner: work.owner,
      message: `An unreferenced ${work.describe()} ${deed} in later tests`,
      hint: 'Stop it in the test or in afterEach. It keeps running, although it does not hold the process.',
      frames: () => traceOf(work.origin),
      upgrade: 'unreferenced-poller',
    }).entry,
  };
  if (poller.claim.entry) noteActivity(poller.claim.entry);
}

/** Call it as a request is made or answered. Returns whether it comes of such an interval. */
export function noteRequestOfPoller(): boolean {
  const owner = currentScope()?.owner;
  const poller = owner?.state === 'ended' ? latestOf(owner).poller : undefined;
  if (!poller?.work.isAlive()) return false;
  blame(poller, 'makes requests');
  return true;
}

/** Counts the calls of the running tests' mocks before the interval's callback, and after its microtasks. */
function beforeRun(poller: Poller): void {
  const { owner } = poller.work;
  latestOf(owner).poller = poller;
  if (!isInLaterTest(owner)) return;
  const makers = [...new Set([...session.runningTests].flatMap((test) => test.lineage()))];
  const before = countCalls(makers);
  lookAtCalls(undefined);
  const after = (): void =>
    void guarded(() => {
      lookAtCalls(onlyTest());
      if (countCalls(makers) > before) blame(poller, 'calls a mock');
    });
  void outside(() => Promise.resolve().then(() => (nextTick ? nextTick(after) : after())));
}

function isProjectsPoller(work: Work): boolean {
  if (work.type !== 'interval' || work.claimed || !work.isAlive() || work.isPending()) return false;
  const { caller } = callerOf(work);
  return caller !== undefined && isUserFrame(caller);
}

function listenForRequests(): void {
  if (listening().isOn) return;
  listening().isOn = true;
  for (const name of REQUEST_CHANNELS)
    builtin('node:diagnostics_channel')?.subscribe(name, () => guarded(noteRequestOfPoller));
}

export const pollerCheck: Check = {
  kinds: ['timer'],
  judge(owner) {
    if (owner.kind === 'file') return;
    for (const work of owner.work.filter(isProjectsPoller).slice(0, MAX_PER_OWNER)) {
      const poller = { work };
      listenForRequests();
      work.watch?.(() => guarded(() => beforeRun(poller)));
    }
  },
};
