import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';
import { monitorQueries, queryMetrics, withCaller } from '../../src/entries/observe.ts';
import { announceSkip, here, requireFrom } from '../support/folder.js';

const require = requireFrom('newest');
const promClient = require('prom-client');

const callerAt = (line) => expect.stringMatching(new RegExp(`^test/observe/queries\\.test\\.js:${line}:\\d+$`));

function watch(client, options) {
  const queries = [];
  return {
    queries,
    db: monitorQueries(client, { onQuery: (query) => queries.push(query), logger: false, ...options }),
  };
}

class Store {
  #items = new Map([['tea', 3]]);
  orders = { lines: { list: async () => [] } };
  get size() {
    return this.#items.size;
  }
  has(key) {
    return this.#items.has(key);
  }
  async get(key) {
    if (!this.#items.has(key)) throw Object.assign(new RangeError(`no ${key}`), { code: 404 });
    return this.#items.get(key);
  }
}

afterEach(() => vi.restoreAllMocks());

describe('any client', () => {
  test('async methods are recorded, and everything else works as before', async function restock() {
    const { db, queries } = watch(new Store());
    expect([db instanceof Store, db.size, db.has('tea'), db.get.name, db.get === db.get]).toEqual([
      true,
      1,
      true,
      'get',
      true,
    ]);
    const line = here() + 1;
    expect(await db.get('tea')).toBe(3);
    await expect(db.get('secret')).rejects.toThrow('no secret');
    await db.orders.lines.list();
    const common = {
      operation: 'get',
      action: 'get',
      durationMs: expect.any(Number),
      slow: false,
      callerFunction: 'restock',
    };
    expect(queries).toEqual([
      { ...common, outcome: 'success', caller: callerAt(line) },
      { ...common, outcome: 'error', caller: callerAt(line + 1), errorName: 'RangeError', errorCode: '404' },
      {
        ...common,
        outcome: 'success',
        caller: callerAt(line + 2),
        operation: 'orders.lines.list',
        model: 'orders.lines',
        action: 'list',
      },
    ]);
  });

  test('a frozen client is watched too', async () => {
    const { db, queries } = watch(Object.freeze({ ping: async () => 'pong' }));
    expect(await db.ping()).toBe('pong');
    expect(queries).toHaveLength(1);
  });

  test('only an operation over the threshold is logged, to the console by default', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    await monitorQueries({ sleep }).sleep(5);
    expect(warn).not.toHaveBeenCalled();
    await monitorQueries({ sleep }, { slowMs: 1 }).sleep(5);
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/^Slow query: sleep took \d+ ms at test\/observe\/queries/)],
    ]);
  });

  test('a winston logger with callers gets the line of the query', async () => {
    const logger = require('winston').createLogger({
      transports: [new (require('winston').transports.Console)({ silent: true })],
    });
    const records = [];
    logger.on('data', (record) => records.push(record));
    const [line] = [here(), await monitorQueries({ sleep }, { slowMs: 1, logger: withCaller(logger) }).sleep(5)];
    await vi.waitFor(() =>
      expect(records).toMatchObject([{ level: 'warn', operation: 'sleep', caller: callerAt(line) }]),
    );
  });

  test('failing callbacks and loggers break nothing, and are reported once', async () => {
    const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const fail = () => JSON.parse('');
    const last = vi.fn();
    const db = monitorQueries(
      { sleep },
      { slowMs: 0, logger: { warn: fail }, onQuery: [fail, async () => fail(), last] },
    );
    expect([await db.sleep(2, 'a'), await db.sleep(2, 'b')]).toEqual(['a', 'b']);
    expect(last).toHaveBeenCalledTimes(2);
    expect(warning.mock.calls.map(([text]) => text.split(' failed')[0])).toEqual([
      'loose-ends: logging a slow query',
      'loose-ends: an onQuery callback',
    ]);
  });

  test.each([
    [undefined, {}, 'needs a client'],
    [{}, { slowMs: '5s' }, 'slowMs must be'],
    [{}, { onQuery: {} }, 'onQuery must be'],
    [{}, { logger: {} }, 'logger must have'],
  ])('refuses %o with %o', (client, options, message) => {
    expect(() => monitorQueries(client, options)).toThrow(message);
  });
});

const connectionString = process.env.LOOSE_ENDS_TEST_POSTGRES;
if (!connectionString)
  announceSkip('the PostgreSQL tests', 'LOOSE_ENDS_TEST_POSTGRES is not set. On Debian, run `source .ci/postgres`.');

describe.skipIf(!connectionString)('pg', () => {
  const pool = new (require('pg').Pool)({ connectionString, max: 1 });
  afterAll(() => pool.end());

  test('pool queries are recorded once each, without their values', async () => {
    const { db, queries } = watch(pool, { slowMs: 40 });
    const line = here() + 1;
    await db.query('select pg_sleep(0.05)');
    expect((await db.query('select $1::text as word', ['hunter2'])).rows).toEqual([{ word: 'hunter2' }]);
    await expect(db.query('select $1::int', ['hunter2'])).rejects.toThrow('hunter2');
    expect(queries).toMatchObject([
      { operation: 'query', slow: true, caller: callerAt(line) },
      { outcome: 'success', caller: callerAt(line + 1) },
      { outcome: 'error', errorCode: '22P02', caller: callerAt(line + 2) },
    ]);
    expect(JSON.stringify(queries)).not.toContain('hunter2');
  });

  test('a borrowed connection is watched, with promises or callbacks, and goes back to the pool', async () => {
    const { db, queries } = watch(pool);
    const line = here() + 1;
    const client = await db.connect();
    await client.query('select 1');
    const error = await new Promise((resolve) => client.query('nonsense', resolve));
    client.release();
    expect([error.code, db.idleCount]).toEqual(['42601', 1]);
    expect(queries).toMatchObject([
      { action: 'connect', caller: callerAt(line) },
      { action: 'query', caller: callerAt(line + 1) },
      { outcome: 'error', caller: callerAt(line + 2) },
    ]);
  });
});

describe('metrics', () => {
  const query = (caller, extra) => ({
    operation: 'User.find',
    outcome: 'success',
    durationMs: 250,
    slow: false,
    caller,
    ...extra,
  });

  test('durations are in seconds, and only slow queries are counted', async () => {
    const registry = new promClient.Registry();
    const record = queryMetrics(promClient, { registry });
    record(query('a.js:1:1'));
    record(query('a.js:1:1', { outcome: 'error', slow: true }));
    const lines = (await registry.metrics()).split('\n');
    expect(lines).toContain('db_query_duration_seconds_sum{operation="User.find",outcome="success"} 0.25');
    expect(lines.filter((line) => line.startsWith('db_slow'))).toEqual([
      'db_slow_queries_total{operation="User.find",outcome="error"} 1',
    ]);
  });

  test('call sites past the cap are "other", across clients', async () => {
    const options = { registry: new promClient.Registry(), callSites: true, maxCallSites: 2 };
    const listeners = [queryMetrics(promClient, options), queryMetrics(promClient, options)];
    ['a', 'b', 'c', 'd', 'a'].forEach((caller, index) => listeners[index % 2](query(caller)));
    const counts = (await options.registry.metrics()).matchAll(/_count\{.*call_site="(\w+)"\} (\d+)/g);
    expect([...counts].map(([, site, count]) => `${site} ${count}`)).toEqual(['a 2', 'b 1', 'other 2']);
    expect(() => queryMetrics(promClient, { registry: options.registry })).toThrow(
      'already registered with other labels',
    );
  });

  test('needs the module', () => {
    expect(() => queryMetrics()).toThrow('needs the prom-client module');
  });
});

test('the active OpenTelemetry span gets the call site', async () => {
  const { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node');
  const exporter = new InMemorySpanExporter();
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
  provider.register();
  const line = here() + 3;
  for (const options of [{}, { span: false }]) {
    await provider.getTracer('test').startActiveSpan('request', async function handle(span) {
      await watch(new Store(), options).db.get('tea');
      span.end();
    });
  }
  await provider.forceFlush();
  expect(exporter.getFinishedSpans().map((span) => span.attributes)).toEqual([
    {
      'code.file.path': 'test/observe/queries.test.js',
      'code.line.number': line,
      'code.column.number': 44,
      'code.function.name': 'handle',
    },
    {},
  ]);
});
