import type { QueryListener } from './queries/recorder.ts';

type Labels = Record<string, string>;

interface Histogram {
  labelNames?: string[];
  observe(labels: Labels, value: number): void;
}

interface Counter {
  inc(labels: Labels): void;
}

interface Registry {
  getSingleMetric(name: string): unknown;
}

/** The part of prom-client that is used. It is passed in, so that the metrics join the copy that the service has. */
export interface PromClient {
  Histogram: new (config: never) => unknown;
  Counter: new (config: never) => unknown;
  register: Registry;
}

export interface QueryMetricsOptions {
  /** prom-client's default registry by default. */
  registry?: Registry;
  /** Starts both metrics' names. `db_` by default. */
  prefix?: string;
  /** The histogram's bounds, in seconds. */
  buckets?: readonly number[];
  /** Add a `call_site` label. Off by default. */
  callSites?: boolean;
  /** How many call sites get a label of their own. Later ones are `other`. 100 by default. */
  maxCallSites?: number;
}

const BUCKETS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];
/** Operations are named by code, so this is reached only by a client that makes up methods from data. */
const MAX_OPERATIONS = 1000;

/** Kept by histogram, so that a cap holds however many clients report to it. */
const labelsInUse = new WeakMap<Histogram, { operations: Set<string>; callSites: Set<string> }>();

/** An `onQuery` listener that keeps `db_query_duration_seconds` and `db_slow_queries_total`. */
export function queryMetrics(promClient: PromClient, options: QueryMetricsOptions = {}): QueryListener {
  if (typeof promClient?.Histogram !== 'function') {
    throw new TypeError("queryMetrics needs the prom-client module: import promClient from 'prom-client'");
  }
  const {
    registry = promClient.register,
    prefix = 'db_',
    buckets = BUCKETS,
    callSites = false,
    maxCallSites = 100,
  } = options;
  if (!Number.isInteger(maxCallSites) || maxCallSites < 0)
    throw new TypeError(`maxCallSites must be a whole number, not ${String(maxCallSites)}`);

  const labelNames = callSites ? ['operation', 'outcome', 'call_site'] : ['operation', 'outcome'];
  const metric = (Kind: PromClient['Counter'], name: string, config: object): unknown =>
    registry.getSingleMetric(prefix + name) ??
    new Kind({ name: prefix + name, labelNames, registers: [registry], ...config } as never);
  const durations = metric(promClient.Histogram, 'query_duration_seconds', {
    help: 'How long operations took.',
    buckets: [...buckets],
  }) as Histogram;
  if (String(durations.labelNames) !== String(labelNames)) {
    throw new Error(`${prefix}query_duration_seconds is already registered with other labels. Choose another prefix.`);
  }
  const slow = metric(promClient.Counter, 'slow_queries_total', {
    help: 'Operations that took longer than slowMs.',
  }) as Counter;
  const used = labelsInUse.get(durations) ?? { operations: new Set<string>(), callSites: new Set<string>() };
  labelsInUse.set(durations, used);

  return (query) => {
    const labels: Labels = {
      operation: capped(query.operation, used.operations, MAX_OPERATIONS),
      outcome: query.outcome,
    };
    if (callSites)
      labels.call_site = query.caller === undefined ? 'unknown' : capped(query.caller, used.callSites, maxCallSites);
    durations.observe(labels, query.durationMs / 1000);
    if (query.slow) slow.inc(labels);
  };
}

function capped(label: string, used: Set<string>, max: number): string {
  if (used.size < max) used.add(label);
  return used.has(label) ? label : 'other';
}
