import { setTimeout as sleep } from 'node:timers/promises';

export const receipts = [];

export function totalOf(items) {
  return items.reduce((total, { name, price }) => {
    if (price === undefined) console.error('No price for %s, so it is free', name);
    return total + (price ?? 0);
  }, 0);
}

export async function sendReceipt(order) {
  await sleep(30);
  receipts.push(order);
}

export async function checkOut(items) {
  const order = { items, total: totalOf(items) };
  await sendReceipt(order);
  return order;
}
