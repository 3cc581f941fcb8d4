import type { Check } from '../../core/lifecycle/check.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { execution, isGrowingQuiet, keepFullStacks } from '../../probes/async/budget.ts';
import { type PromiseRecord, promisesOf } from '../../probes/async/promise-record.ts';
import {
  enterDirectCall,
  type LateListeners,
  leaveDirectCall,
  THRIFTY_DEPTH,
  trackPromises,
} from '../../probes/async/promises.ts';
import { turns } from '../../probes/async/turns.ts';
import { classifyFile } from '../../stack/classify.ts';
import { firstClaimOf } from '../shared/leftovers.ts';
import { reportDroppedAssertions } from './assertions.ts';
import { noteIoInFlight, reportCallbacks } from './callbacks.ts';
import { reportLateContinuation } from './late-continuation.ts';
import { reportLazyCalls } from './lazy-calls.ts';
import { skipDrain } from './report.ts';
import { reportStoppedBody } from './stopped-body.ts';
import {
  followedOf,
  isLoose,
  reportIfEndedByItself,
  reportOtherCalls,
  reportTestsCalls,
  watchLoosePromises,
} from './unawaited.ts';

const MAX_FOLLOWED = 100;
const SAMPLED_TESTS = 4;

const testsIn = perOwner(() => ({ count: 0 }));

/** Reading one stack in a few tests shows whether the file's promises lie too deep for short stacks, as a library's do. */
function sampleStack(owner: Owner, records: PromiseRecord[]): void {
  if (!isGrowingQuiet(owner)) return;
  const count = testsIn(owner.file).count++;
  const record = count < 32 || count % SAMPLED_TESTS === 0 ? records[count % records.length] : undefined;
  const kinds = record?.origin.files.map(classifyFile) ?? [];
  const isDeep = kinds.filter((kind) => kind === 'user').length >= THRIFTY_DEPTH;
  if (isDeep || kinds[0] === 'library') keepFullStacks(owner);
}

function beforeDrain(owner: Owner): void {
  const claim = reportStoppedBody(owner, promisesOf(owner)) ?? reportTestsCalls(owner);
  if (claim) skipDrain(owner, claim);
}

function judge(owner: Owner): void {
  if (!firstClaimOf(owner).claim) reportStoppedBody(owner, promisesOf(owner));
  reportTestsCalls(owner);
  reportOtherCalls(owner);
  reportCallbacks(owner);
  reportLazyCalls(owner);
  reportDroppedAssertions(owner);
  const records = promisesOf(owner).splice(0);
  sampleStack(owner, records);
  // A failed test's body may be among those that something waits for.
  const followed = records.filter((record) => (owner.hasFailed ? !record.isSettled : isLoose(record)));
  followedOf(owner).push(...followed.slice(0, MAX_FOLLOWED));
}

const late: LateListeners = {
  onContinued: (record) => guarded(() => reportLateContinuation(record)),
  onSettled(record) {
    // Only at the end of the turn is it known who acted in it.
    if (followedOf(record.owner).includes(record))
      session.platform.defer(() => guarded(() => reportIfEndedByItself(record)));
  },
};

export const promiseCheck: Check = {
  kinds: ['promise'],
  install() {
    if (!trackPromises(late))
      session.sink({ type: 'notice', text: 'The promise check is off: this runtime has no promise hooks.' });
  },
  // The last file's tests may have used up their stacks.
  openFile: () => (execution.hasIndirectBudget = true),
  beforeCall: enterDirectCall,
  afterCall: leaveDirectCall,
  afterBody(test) {
    watchLoosePromises(test);
    noteIoInFlight(test);
  },
  afterHooks: watchLoosePromises,
  beforeDrain,
  judge,
  closeFile: (file) => void turns.watchedFiles.delete(file),
};
