// withCaller beside plain pino and pino-caller, then the heap over ten million calls (`--calls N` for fewer). Run after
// `npm test`, or after `node scripts/install-test-packages.mjs newest && npm run build`.
import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { parseArgs } from 'node:util';
import v8 from 'node:v8';
import vm from 'node:vm';
import { monitorQueries, queryMetrics, traceEvents, withCaller } from '../dist/observe.mjs';
import { atDepth, race } from './race.mjs';

const require = createRequire(new URL('../test/packages/newest/', import.meta.url));
const pino = require('pino');
const pinoCaller = require('pino-caller');
const calls = Number(parseArgs({ options: { calls: { type: 'string', default: '10000000' } } }).values.calls);

let lastLine;
const logger = () => pino({}, { write: (line) => (lastLine = line) });
const [plain, ours, rival] = [logger(), withCaller(logger()), pinoCaller(logger(), { relativeTo: process.cwd() })];
const lines = {
  pino: () => plain.info({ order: 7 }, 'placed'),
  withCaller: () => ours.info({ order: 7 }, 'placed'),
  'pino-caller': () => rival.info({ order: 7 }, 'placed'),
};
for (const name of ['withCaller', 'pino-caller']) {
  lines[name]();
  assert.match(JSON.parse(lastLine).caller, /observe\.mjs:\d+:\d+/);
}

const pick = (...names) => Object.fromEntries(names.map((name) => [name, lines[name]]));
await race('One line to a stream that discards it (goal: 15× or less)', pick('pino', 'withCaller'), atDepth(10));
await race('The same line (goal: the rival at 6× or more)', pick('withCaller', 'pino-caller'), atDepth(10));
await race('A disabled level', { pino: () => plain.debug('x'), withCaller: () => ours.debug('x') });

v8.setFlagsFromString('--expose-gc');
const collect = vm.runInNewContext('gc');
const onQuery = queryMetrics(require('prom-client'), { callSites: true });
const client = monitorQueries({ async query() {} }, { onQuery });
const events = traceEvents(new EventEmitter()).on('order', () => {});
const workloads = {
  withCaller: () => ours.child({ request: 1 }).info('placed'),
  monitorQueries: () => client.query(),
  traceEvents: () => events.emit('order'),
};

console.log(`\nHeap in MB after each fifth of ${calls} calls (goal: flat)`);
for (const [name, run] of Object.entries(workloads)) {
  const heap = [];
  for (let part = 0; part < 5; part++) {
    for (let call = 0; call < calls / 5; call++) await run();
    collect();
    heap.push((process.memoryUsage().heapUsed / 2 ** 20).toFixed(1));
  }
  console.log(`  ${name.padEnd(24)}${heap.join('  ')}`);
}
