import { currentChain } from 'loose-ends/observe';
import { db, events, log } from './instruments.js';

export async function placeOrder(email, item) {
  const customer = await db.customer.upsert({ where: { email }, create: { email }, update: {} });
  const order = await db.order.create({ data: { item, customerId: customer.id } });
  log.child({ order: order.id }).info('order placed');
  events.emit('order.placed', order);
  return order;
}

/** Slow on purpose. */
export async function buildReport() {
  const [{ total }] = await db.$queryRaw`
    WITH RECURSIVE day(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM day WHERE n < 5000000)
    SELECT count(*) AS total FROM day`;
  return { total: Number(total) };
}

events.on('order.placed', function bill(order) {
  events.emit('invoice.created', order);
});

events.on('invoice.created', function sendInvoice(order) {
  log.info({ order: order.id, chain: currentChain() }, 'invoice sent');
});
