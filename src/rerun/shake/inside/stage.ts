/** The attempt that is running, with what it has done and what is to be done to it. */
import { AsyncResource } from 'node:async_hooks';
import { setTimeout } from 'node:timers';
import type { AnyFunction } from '../../../core/intercept/patch.ts';
import type { Origin } from '../../../core/lifecycle/origin.ts';
import type { Owner } from '../../../core/lifecycle/owner.ts';
import { classifyFile } from '../../../stack/classify.ts';
import type { Engine } from '../../inside/engine.ts';
import type { Disturbance, Operation, OperationType, Trace } from '../protocol.ts';
import { randomFrom } from '../random.ts';

const MAX_OPERATIONS = 300;
const MAX_ENDS = 12;
const DEPTH = 40;
/** However often a socket is held, a test gets only so much added, or it would meet deadlines that it keeps itself. */
const MAX_HOLDS = 5;
const MIN_ALLOWANCE_MS = 300;

export interface Tracked extends Operation {
  origin?: Origin;
  requestOrigin?: Origin;
}

export class Take {
  readonly test: Owner;
  readonly index: number;
  readonly disturbance: Disturbance;
  readonly operations: Tracked[] = [];
  readonly writes = new Map<string, Origin | undefined>();
  /** What is to be done when the attempt is over, such as to let go of what is still held. */
  readonly endings = new Set<() => void>();
  readonly random: (() => number) | undefined;
  clockRead?: Origin;
  draw?: Origin;
  clockReads = 0;
  clockError = 0;
  /** A timer has run since the clock was last read. */
  hasSlept = false;
  releasedAt = 0;
  body = { start: 0, end: 0 };
  readonly #engine: Engine;
  readonly #start: number;
  readonly #counts = new Map<string, number>();
  #added = 0;

  constructor(engine: Engine, test: Owner, index: number, disturbance: Disturbance) {
    this.#engine = engine;
    this.#start = engine.session.platform.now();
    this.test = test;
    this.index = index;
    this.disturbance = disturbance;
    this.random = disturbance.type === 'seed' ? randomFrom(disturbance.seed) : undefined;
  }

  now(): number {
    return Math.round((this.#engine.session.platform.now() - this.#start) * 10) / 10;
  }

  /** `boundary` is our function that the test's code has called. */
  begin(type: OperationType, detail: string | number, boundary?: AnyFunction): Tracked | undefined {
    if (this.operations.length >= MAX_OPERATIONS) return undefined;
    const name = detail === '' ? type : `${type}-${detail}`;
    const count = this.#counts.get(name) ?? 0;
    this.#counts.set(name, count + 1);
    const origin = boundary && this.originOf(boundary);
    const operation: Tracked = { key: `${name}-${count}`, type, start: this.now(), ends: [], origin };
    this.operations.push(operation);
    return operation;
  }

  originOf(boundary: AnyFunction): Origin {
    return this.#engine.originOfCall(boundary, DEPTH);
  }

  noteEnd(operation: Tracked | undefined, inMs = 0): void {
    if (operation && operation.ends.length < MAX_ENDS) operation.ends.push(this.now() + inMs);
  }

  /** What its hooks were held for does not count against the body. */
  beginBody(): void {
    this.body.start = this.now();
    this.#added = 0;
  }

  /** For how long to hold an operation back, from now. */
  hold(operation: Tracked | undefined): number {
    const ms = (operation && this.disturbance.type === 'late' && this.disturbance.holds[operation.key]) || 0;
    if (!operation || ms === 0 || this.test.body === 'over') return 0;
    if (operation.heldAt !== undefined && this.#added >= Math.max(ms * MAX_HOLDS, MIN_ALLOWANCE_MS)) return 0;
    const now = this.now();
    operation.heldAt ??= now;
    this.#added += Math.max(now + ms - Math.max(this.releasedAt, now), 0);
    this.releasedAt = Math.max(this.releasedAt, now + ms);
    return ms;
  }
}

const cell = new Int32Array(new SharedArrayBuffer(4));
const { wait } = Atomics;

/** Stops the thread, as a busy machine does. */
export function stall(ms: number): void {
  if (ms > 0) wait(cell, 0, 0, ms);
}

export class Stage {
  readonly engine: Engine;
  readonly takes = new Map<Owner, Take>();
  /** For an attempt, and for a file outside its tests. */
  readonly dateUses = new WeakMap<Take | Owner, Trace['dateUse']>();
  /** Our own calls are not the test's. */
  #isOurs = false;

  constructor(engine: Engine) {
    this.engine = engine;
  }

  /** The one attempt that is running. */
  running(): Take | undefined {
    return this.takes.size === 1 ? this.takes.values().next().value : undefined;
  }

  /** The attempt that the running code works for. What a suite set up, such as a server, works for its running test. */
  current(): Take | undefined {
    const scope = this.#isOurs || this.takes.size === 0 ? undefined : this.engine.currentScope();
    if (!scope || scope.phase === 'after') return undefined;
    for (let owner: Owner | undefined = scope.owner; owner; owner = owner.parent) {
      const take = this.takes.get(owner);
      if (take) return take;
    }
    return scope.owner.kind === 'test' ? undefined : this.running();
  }

  /** Runs code of ours, of which nothing is recorded. */
  aside<Result>(fn: () => Result): Result {
    const was = this.#isOurs;
    this.#isOurs = true;
    try {
      return fn();
    } finally {
      this.#isOurs = was;
    }
  }

  /** Calls `fn` after `ms`, in the async context of now. */
  later(ms: number, fn: () => void): void {
    const resource = new AsyncResource('loose-ends', { requireManualDestroy: true });
    this.aside(() => this.engine.outside(() => setTimeout(() => resource.runInAsyncScope(fn), ms)));
  }

  /** The origin of a call, if the project or a library made it. Runners read the clock and draw numbers too. */
  originOfTestsCall(boundary: AnyFunction): Origin | undefined {
    if (this.#isOurs) return undefined;
    const origin = this.engine.originOfCall(boundary, DEPTH);
    const caller = this.aside(() => origin.files[0]);
    return caller !== undefined && /^(?:user|library)$/.test(classifyFile(caller)) ? origin : undefined;
  }
}
