import { isObject } from '../../stack/overlay.ts';
import type { Caller, CallerFields, CallerOptions } from '../caller.ts';
import { safely } from '../faults.ts';
import { adapterFor } from '../loggers/index.ts';

/** One finished operation. It holds no arguments, results or error messages, which could all hold users' data. */
export interface QueryRecord extends CallerFields {
  /** `User.findMany`, or the action alone when there is no model. */
  operation: string;
  model?: string;
  action: string;
  durationMs: number;
  outcome: 'success' | 'error';
  /** Whether it took longer than `slowMs`. */
  slow: boolean;
  errorName?: string;
  errorCode?: string;
}

export type QueryListener = (query: QueryRecord) => unknown;

export interface MonitorOptions extends CallerOptions {
  /** An operation that takes longer than this is logged. 5000 by default. */
  slowMs?: number;
  /** Where slow operations are logged: pino, winston, or anything with `warn`. The console by default; false for nowhere. */
  logger?: object | false;
  /** Called for every operation. */
  onQuery?: QueryListener | readonly QueryListener[];
  /** Set the call site on the active OpenTelemetry span. On by default. */
  span?: boolean;
}

export interface Operation {
  model: string | undefined;
  action: string;
  caller: Caller | undefined;
}

/** Records an operation that began at `startedAt`, by `performance.now()`, and has just ended. Never throws. */
export type Recorder = (operation: Operation, startedAt: number, failure?: { error: unknown }) => void;

export function createRecorder({ slowMs = 5000, logger = console, onQuery = [] }: MonitorOptions): Recorder {
  if (typeof slowMs !== 'number' || !(slowMs >= 0))
    throw new TypeError(`slowMs must be a number of milliseconds, not ${String(slowMs)}`);
  const listeners = [onQuery].flat();
  if (listeners.some((listener) => typeof listener !== 'function'))
    throw new TypeError('onQuery must be a function, or an array of them');
  const logSlow = logger === false ? undefined : slowLogger(logger);

  return ({ model, action, caller }, startedAt, failure) => {
    const durationMs = Math.round((performance.now() - startedAt) * 1000) / 1000;
    const query: QueryRecord = {
      operation: model === undefined ? action : `${model}.${action}`,
      ...(model !== undefined && { model }),
      action,
      durationMs,
      outcome: failure ? 'error' : 'success',
      slow: durationMs > slowMs,
      ...caller?.fields,
    };
    if (failure) safely("reading a query's error", () => Object.assign(query, errorFields(failure.error)));
    if (query.slow && logSlow) safely('logging a slow query', () => logSlow(query));
    for (const listener of listeners) safely('an onQuery callback', () => listener(query));
  };
}

function slowLogger(logger: object): QueryListener {
  const adapter = adapterFor(logger);
  if (adapter === undefined && !(isObject(logger) && typeof logger.warn === 'function')) {
    throw new TypeError('logger must have a warn method, or be false');
  }
  return (query) => {
    const verb = query.outcome === 'error' ? 'failed after' : 'took';
    const place = query.caller === undefined ? '' : ` at ${query.caller}`;
    const message = `Slow query: ${query.operation} ${verb} ${Math.round(query.durationMs)} ms${place}`;
    return adapter ? adapter.warn(logger, message, { ...query }) : (logger as Console).warn(message, { ...query });
  };
}

function errorFields(error: unknown): Pick<QueryRecord, 'errorName' | 'errorCode'> {
  if (!isObject(error)) return {};
  const { name, code } = error;
  return {
    ...(typeof name === 'string' && { errorName: name }),
    ...((typeof code === 'string' || typeof code === 'number') && { errorCode: String(code) }),
  };
}
