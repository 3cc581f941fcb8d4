export type { CallerOptions } from '../observe/caller.ts';
export {
  type ChainLink,
  continueChain,
  currentChain,
  type EventChain,
  extendChain,
  traceEvents,
} from '../observe/event-chain.ts';
export { queryMetrics, type QueryMetricsOptions } from '../observe/metrics.ts';
export { monitorQueries } from '../observe/queries/monitor.ts';
export type { MonitorOptions, QueryListener, QueryRecord } from '../observe/queries/recorder.ts';
export { withCaller, type WithCallerOptions } from '../observe/with-caller.ts';
