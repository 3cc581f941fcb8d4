import { EventEmitter } from 'node:events';
import { monitorQueries, queryMetrics, traceEvents, withCaller } from 'loose-ends/observe';
import pino from 'pino';
import promClient from 'prom-client';
import { openDatabase } from './database.js';

export const log = withCaller(pino());

export const db = monitorQueries(await openDatabase(), {
  slowMs: 100,
  logger: log,
  onQuery: queryMetrics(promClient, { callSites: true }),
});

export const events = traceEvents(new EventEmitter());
