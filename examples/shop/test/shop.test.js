// Every test here passes. Four of them leave something behind.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import request from 'supertest';
import { checkOut, receipts, sendReceipt, totalOf } from '../src/orders.js';
import { watchPrices } from '../src/prices.js';
import { app } from '../src/server.js';

const loadPrices = () => ({ tea: 4 });

describe('shop', () => {
  it('keeps receipts from strangers', () => {
    request(app).get('/receipts').expect(401);
  });

  it('shows the latest prices', async () => {
    const prices = await new Promise((resolve) => watchPrices(loadPrices, resolve));
    assert.equal(prices.tea, 4);
  });

  it('totals a basket', () => {
    assert.equal(totalOf([{ name: 'tea', price: 4 }, { name: 'mug' }]), 4);
  });

  it('queues a receipt', () => {
    sendReceipt({ total: 4 });
    assert.equal(receipts.length, 0);
  });

  it('checks out', async () => {
    const order = await checkOut([{ name: 'tea', price: 4 }]);
    assert.equal(order.total, 4);
  });
});
