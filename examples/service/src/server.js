import http from 'node:http';
import promClient from 'prom-client';
import { log } from './instruments.js';
import { buildReport, placeOrder } from './orders.js';

async function route(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  switch (`${request.method} ${pathname}`) {
    case 'POST /orders':
      return json(201, await placeOrder(searchParams.get('email') ?? 'guest', searchParams.get('item') ?? 'tea'));
    case 'GET /report':
      return json(200, await buildReport());
    case 'GET /metrics':
      return { status: 200, type: promClient.register.contentType, body: await promClient.register.metrics() };
    default:
      return json(404, { error: 'Try POST /orders, GET /report or GET /metrics' });
  }
}

function json(status, value) {
  return { status, type: 'application/json', body: `${JSON.stringify(value)}\n` };
}

const server = http.createServer(async (request, response) => {
  const { status, type, body } = await route(request).catch((error) => {
    log.error(error);
    return json(500, { error: 'Something went wrong' });
  });
  response.writeHead(status, { 'content-type': type }).end(body);
});

server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  log.info({ url: `http://127.0.0.1:${server.address().port}` }, 'listening');
});

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
