// parseStack and callSite beside their rivals. Run after `npm test`, or after
// `node scripts/install-test-packages.mjs newest && npm run build`.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { callSite, parseStack } from '../dist/stack.mjs';
import { atDepth, race } from './race.mjs';

const require = createRequire(new URL('../test/packages/newest/', import.meta.url));
const load = (name) => import(pathToFileURL(require.resolve(name)).href);
const { default: callsites } = await load('callsites');
const errorStackParser = await load('error-stack-parser-es');
const stacktraceParser = require('stacktrace-parser');
const stackUtils = new (require('stack-utils'))();

const stack = `TypeError: Cannot read properties of undefined (reading 'price')
    at lineTotal (/srv/shop/src/cart.js:14:22)
    at /srv/shop/src/cart.js:21:40
    at Cart.total (/srv/shop/src/cart.js:21:23)
    at new Order (/srv/shop/src/orders.js:8:24)
    at placeOrder (file:///srv/shop/src/routes.mjs:31:17)
    at Layer.handle [as handle_request] (/srv/shop/node_modules/express/lib/router/layer.js:95:5)
    at next (/srv/shop/node_modules/express/lib/router/route.js:149:13)
    at Route.dispatch (/srv/shop/node_modules/express/lib/router/route.js:119:3)
    at process.processTicksAndRejections (node:internal/process/task_queues:95:5)
    at async Server.<anonymous> (/srv/shop/src/server.js:12:5)`;

const parsers = {
  parseStack: () => parseStack(stack),
  'stack-utils': () =>
    stack
      .split('\n')
      .map((line) => stackUtils.parseLine(line))
      .filter(Boolean),
  'stacktrace-parser': () => stacktraceParser.parse(stack),
  'error-stack-parser-es': () => errorStackParser.parse({ stack }),
};
for (const parse of Object.values(parsers)) assert.equal(parse().length, 10);
await race('Parsing ten frames (goal: every rival at 3× or more)', parsers);

// Each gives the file, line and column of its caller. Only callSite also applies source maps.
const finders = {
  callSite() {
    return callSite();
  },
  callsites() {
    const site = callsites()[1];
    return { file: site.getFileName(), line: site.getLineNumber(), column: site.getColumnNumber() };
  },
};
assert.equal(finders.callSite().line, finders.callsites().line);
await race('Finding the caller, ten or more frames deep (goal: the rival at 2× or more)', finders, atDepth(10));
