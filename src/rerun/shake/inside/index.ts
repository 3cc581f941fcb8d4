/** The bundle that disturbs tests. Only a run of `shake` loads it. */
import { type FindingFrame, KINDS, ownerKey, type OwnerName } from '../../../core/findings/finding.ts';
import type { Check } from '../../../core/lifecycle/check.ts';
import type { Origin } from '../../../core/lifecycle/origin.ts';
import type { Owner } from '../../../core/lifecycle/owner.ts';
import type { Engine } from '../../inside/engine.ts';
import { describeFailure, projectFrames } from '../../inside/failure.ts';
import type { Rerun } from '../../inside/index.ts';
import type { Failure } from '../../protocol.ts';
import type { AttemptNote, ShakeOrders, Trace } from '../protocol.ts';
import { disturbChance } from './chance.ts';
import { disturbClock } from './clock.ts';
import { awaitRival, disturbFiles } from './files.ts';
import { disturbSockets } from './sockets.ts';
import { Stage, Take } from './stage.ts';
import { disturbTimers } from './timers.ts';
import { disturbWorkers } from './workers.ts';

function traceOf(stage: Stage, take: Take, limit: number | undefined, hasFailed: boolean): Trace {
  const { root } = stage.engine.session.settings;
  const read = (origin: Origin | undefined): FindingFrame[] =>
    origin && hasFailed ? projectFrames(origin.frames, root) : [];
  const dateUses = [take, take.test.file].map((user) => stage.dateUses.get(user));
  const { body, releasedAt, clockError } = take;
  return {
    duration: take.now(),
    bodyDuration: Math.max(body.end - body.start, 0),
    limit,
    operations: take.operations.map(({ origin, requestOrigin, ...operation }) =>
      hasFailed ? { ...operation, stack: read(origin), request: read(requestOrigin) } : operation,
    ),
    releasedAt,
    clockRead: take.clockRead && read(take.clockRead),
    draw: take.draw && read(take.draw),
    writes: Object.fromEntries([...take.writes].map(([path, origin]) => [path, read(origin)])),
    measuresTime: take.clockReads > 1,
    dateUse: dateUses.includes('makes') ? 'makes' : dateUses.find(Boolean),
    clockError,
    hasZone: process.env['TZ'] !== undefined,
  };
}

export function startShake(engine: Engine, rerun: Rerun): Rerun {
  const { session } = engine;
  const { plans, startTime } = (session.settings.rerun as ShakeOrders).shake;
  const stage = new Stage(engine);
  /** For each test, its next position in its plan. After a failure the rest of the plan would show nothing. */
  const progress = new Map<string, { next: number; hasFailed: boolean }>();
  const failedSubtests = new WeakMap<Owner, { subtest: OwnerName; failure: Failure }>();
  for (const disturb of [disturbTimers, disturbFiles, disturbSockets, disturbWorkers]) disturb(stage);
  const [setClock, setChance] = [disturbClock(stage, startTime), disturbChance(stage)];
  // Jest's fake clocks start from the time of the process's own realm.
  if (startTime !== undefined) setClock(globalThis);

  function judge(owner: Owner): void {
    const take = stage.takes.get(owner);
    const attempt = rerun.attemptOf(owner);
    // node:test fails a parent for its subtest only after we have judged it.
    const inner = failedSubtests.get(owner);
    const failure =
      inner?.failure ?? (owner.hasFailed && !owner.isSkipped ? describeFailure(attempt?.error(), engine) : undefined);
    const outer = take ? undefined : owner.lineage().find((each) => stage.takes.has(each));
    if (outer && failure && !failedSubtests.has(outer)) failedSubtests.set(outer, { subtest: owner.name, failure });
    if (!take) return;
    stage.takes.delete(owner);
    for (const end of take.endings) end();
    const own = progress.get(ownerKey(owner.name));
    if (!own || own.hasFailed || owner.isSkipped) return;
    own.hasFailed = failure !== undefined;
    const isTraced = failure || !plans || take.disturbance.type === 'none';
    const trace = isTraced ? traceOf(stage, take, attempt?.limit(), own.hasFailed) : undefined;
    const note: AttemptNote = { about: 'attempt', test: owner.name, index: take.index, failure, trace };
    session.sink({ type: 'note', note: { ...note, subtest: inner?.subtest } });
  }

  /** Vitest begins a repeat before the attempt before it has been judged, so the disturbance is chosen at first need. */
  function takeOf(test: Owner): Take | undefined {
    if (test.kind !== 'test' || test.parent?.kind === 'test' || test.state !== 'open') return undefined;
    const known = stage.takes.get(test);
    if (known) return known;
    const key = ownerKey(test.name);
    const own = progress.get(key) ?? { next: 0, hasFailed: false };
    progress.set(key, own);
    const index = own.next++;
    const take = new Take(engine, test, index, (own.hasFailed ? undefined : plans?.[key]?.[index]) ?? { type: 'none' });
    stage.takes.set(test, take);
    awaitRival(stage, take);
    return take;
  }

  const check: Check = {
    kinds: [...KINDS],
    openFile({ realm: { global } }) {
      setClock(global);
      setChance(global);
    },
    beforeCall({ owner, phase }) {
      setClock(owner.realm.global);
      const take = takeOf(owner);
      if (phase === 'body') take?.beginBody();
    },
    afterBody(test) {
      const take = stage.takes.get(test);
      if (take) take.body.end = take.now();
    },
    onCutShort: (test) => void stage.takes.delete(test),
    judge: (owner) => void (owner.kind === 'test' && stage.aside(() => judge(owner))),
  };
  const begin: Rerun['hooks']['begin'] = (owner, test) => {
    rerun.hooks.begin(owner, test);
    if (owner.realm.runner !== 'Vitest') takeOf(owner);
  };
  return { ...rerun, hooks: { ...rerun.hooks, begin }, checks: [...rerun.checks, check] };
}
