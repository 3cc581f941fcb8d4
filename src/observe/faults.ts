import { hostProcess } from '../stack/host.ts';
import { isObject } from '../stack/overlay.ts';

const reported = new Set<string>();

/** Warns once for each activity: a fault must not break the service, flood its log, or pass unseen. */
export function reportFault(activity: string, error: unknown): void {
  if (reported.has(activity)) return;
  reported.add(activity);
  try {
    const reason = error instanceof Error ? error.message : String(error);
    hostProcess()?.emitWarning?.(`loose-ends: ${activity} failed: ${reason}. Later failures of it are not shown.`);
  } catch {
    // What was thrown cannot even be printed.
  }
}

/** Runs code whose failure, thrown or rejected, must not reach the call that is being observed. */
export function safely(activity: string, run: () => unknown): void {
  try {
    const result = run();
    if (isObject(result) && typeof result.then === 'function') {
      Promise.resolve(result).catch((error: unknown) => reportFault(activity, error));
    }
  } catch (error) {
    reportFault(activity, error);
  }
}
