/**
 * A timer is made late in the only way that it can be in Node: the thread stops for a while, just before the timer is set
 * or just before it runs. So timers still run in the order that they are due.
 */
import { createHook, type HookCallbacks } from 'node:async_hooks';
import { queueMicrotask } from '../../../core/intercept/built-ins.ts';
import { type Stage, stall, type Take, type Tracked } from './stage.ts';

interface NodeTimeout {
  _idleTimeout: number;
  _repeat: number | null;
}

export function disturbTimers(stage: Stage): void {
  const timers = new Map<number, { take: Take; operation: Tracked }>();
  /** Timers that are set in one stretch of code count from the same moment. */
  let isInStretch = false;

  function init(id: number, type: string, _trigger: number, resource: object): void {
    if (type !== 'Timeout') return;
    const timer = resource as NodeTimeout;
    const { disturbance } = stage.running() ?? {};
    // Node starts the timer only once this hook has returned.
    if (disturbance?.type === 'limit' && timer._idleTimeout === disturbance.ms) timer._idleTimeout /= 2;
    const take = stage.current();
    const operation = take?.begin('timer', Math.round(timer._idleTimeout), init);
    if (!take || !operation) return;
    operation.delay = timer._idleTimeout;
    timers.set(id, { take, operation });
    take.endings.add(() => timers.delete(id));
    if (isInStretch) return;
    isInStretch = true;
    queueMicrotask(() => (isInStretch = false));
    if (!timer._repeat) stall(take.hold(operation));
  }

  function before(id: number): void {
    const { take, operation } = timers.get(id) ?? {};
    if (!take || !operation) return;
    if (operation.heldAt === undefined) stall(take.hold(operation));
    const wake = take.clockReads > 0 ? take.begin('wake', operation.key.replace('timer-', '')) : undefined;
    if (wake) Object.assign(wake, { delay: operation.delay, origin: operation.origin });
    stall(take.hold(wake));
    take.noteEnd(operation);
    take.hasSlept = true;
  }

  createHook({ init, before, trackPromises: false } as HookCallbacks).enable();
}
