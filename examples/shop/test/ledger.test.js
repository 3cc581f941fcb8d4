// This test leaves nothing behind, and fails on a slow disk.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { record } from '../src/ledger.js';

const folder = mkdtempSync(join(tmpdir(), 'shop-'));
after(() => rmSync(folder, { recursive: true }));

it('records a sale', async () => {
  record(join(folder, 'sales'), 'tea');
  await sleep(200);
  assert.equal(readFileSync(join(folder, 'sales'), 'utf8'), 'tea\n');
});
