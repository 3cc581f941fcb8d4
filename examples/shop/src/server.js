import { receipts } from './orders.js';

export function app(request, response) {
  response.statusCode = request.url === '/receipts' ? 200 : 404;
  response.end(JSON.stringify(receipts));
}
