import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { createProject, lineOf } from '../support/folder.js';

const { folder, run, write } = createProject('newest', 'examples/service', 'test/observe/fixtures');
const log = [];
let service;
let url;

const logged = (matches, timeout = 30_000) => vi.waitUntil(() => log.find(matches), { timeout });
const inOrders = (text) => `src/orders.js:${lineOf(path.join(folder, 'src/orders.js'), text)}:`;

beforeAll(async () => {
  const env = { ...process.env, PORT: '0', npm_config_update_notifier: 'false' };
  service = spawn('npm', ['start', '--silent'], {
    cwd: folder,
    env,
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  readline.createInterface(service.stdout).on('line', (line) => log.push(JSON.parse(line)));
  ({ url } = await logged((record) => record.msg === 'listening' || service.exitCode !== null, 100_000));
});

afterAll(async () => {
  if (service.exitCode !== null) return;
  process.kill(-service.pid);
  await once(service, 'close');
});

describe('the example service', () => {
  test('logs the line of an order, and the events that led to its invoice', async () => {
    expect((await fetch(`${url}/orders`, { method: 'POST' })).status).toBe(201);
    const placed = await logged((record) => record.msg === 'order placed');
    expect(placed).toMatchObject({
      caller: expect.stringContaining(inOrders("'order placed'")),
      callerFunction: 'placeOrder',
    });
    expect((await logged((record) => record.chain)).chain.links).toMatchObject([
      { event: 'order.placed', caller: expect.stringContaining(inOrders("emit('order.placed'")) },
      { event: 'invoice.created', caller: expect.stringContaining(inOrders("emit('invoice.created'")) },
    ]);
  });

  test('shows the line of a slow query in its log and its metrics', async () => {
    await fetch(`${url}/report`);
    const slow = await logged((record) => record.operation === '$queryRaw');
    expect(slow).toMatchObject({ level: 40, slow: true, caller: expect.stringContaining(inOrders('$queryRaw')) });
    const metrics = await (await fetch(`${url}/metrics`)).text();
    const labels = `{operation="$queryRaw",outcome="success",call_site="${slow.caller}"}`;
    expect(metrics).toContain(`db_slow_queries_total${labels} 1`);
    expect(metrics).toContain(`db_query_duration_seconds_count${labels} 1`);
  });
});

test('every way of calling Prisma is traced to its line, and works as before', () => {
  const { stdout, stderr, status } = run(process.execPath, ['prisma-calls.js']);
  expect(status, stderr).toBe(0);
  const { queries, ...results } = JSON.parse(stdout);
  const marked = fs
    .readFileSync(path.join(folder, 'prisma-calls.js'), 'utf8')
    .split('\n')
    .flatMap(
      (line, index) =>
        /\S \/\/ (\S+)$/
          .exec(line)
          ?.slice(1)
          .map((name) => `prisma-calls.js:${index + 1} ${name}`) ?? [],
    );
  const seen = queries.map(
    (query) => `${query.caller.replace(/:\d+$/, '')} ${query.operation}${query.outcome === 'error' ? '!' : ''}`,
  );
  expect(seen.sort()).toEqual(marked.sort());
  expect(JSON.stringify(queries)).not.toContain('hunter2');
  expect(queries.find((query) => query.errorCode)).toMatchObject({ errorCode: 'P2002' });
  expect(results).toMatchObject({ fluent: [{ item: 'tea' }], batch: [1, { item: 'tea' }], loud: 'TEA', left: 1 });
});

test("Prisma's own error message still points at the user's line, not at the wrapper", () => {
  // Prisma quotes a line only for CommonJS.
  const file = write(
    'invalid.cjs',
    `import('./src/database.js').then(async ({ openDatabase }) => {
      const db = require('loose-ends/observe').monitorQueries(await openDatabase());
      await db.customer.findUnique({ where: { nothing: 1 } }).catch((error) => console.log(error.message));
    });`,
  );
  expect(run(process.execPath, [file]).stdout).toContain('invalid.cjs:3:');
});

test('a failed query that nobody awaits is still an unhandled rejection', () => {
  const { status, stderr } = run(process.execPath, ['unhandled.cjs']);
  expect(status).toBe(1);
  expect(stderr).toContain('nobody caught this');
});

test('the ESM and CommonJS builds share the current chain', () => {
  write(
    'both.js',
    `import { createRequire } from 'node:module';
    import { continueChain, extendChain } from 'loose-ends/observe';
    const { currentChain } = createRequire(import.meta.url)('loose-ends/observe');
    console.log(continueChain(extendChain('sent'), currentChain).links[0].event);`,
  );
  expect(run(process.execPath, ['both.js']).stdout).toBe('sent\n');
});
