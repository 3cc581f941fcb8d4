import { peek } from '../../../core/intercept/peek.ts';
import { type Orders, titlesKey } from '../../protocol.ts';
import type { Driver } from './driver.ts';

interface Test {
  type: 'test';
  name: string;
  errors: unknown[];
  timeout?: number;
}

interface Block {
  type: 'describeBlock';
  name: string;
  children: (Block | Test)[];
}

interface SnapshotState {
  _updateSnapshot: string;
  save(): { deleted: boolean; saved: boolean };
}

function arrange(block: Block, orders: Orders, titles: string[] = []): void {
  block.children = block.children.flatMap((child): Block['children'] => {
    const path = [...titles, child.name];
    if (child.type === 'describeBlock') arrange(child, orders, path);
    const count = child.type === 'test' ? (orders.repeats?.[titlesKey(path)] ?? 1) : 1;
    return [child, ...Array.from({ length: count - 1 }, () => ({ ...child, errors: [] }))];
  });
  if (orders.isReversed) block.children.reverse();
}

function keepSnapshots(global: object): void {
  const state = peek(peek(global, Symbol.for('$$jest-matchers-object')), 'state');
  const snapshots = peek<SnapshotState>(state, 'snapshotState');
  if (!snapshots) return;
  if (snapshots._updateSnapshot === 'all') snapshots._updateSnapshot = 'new';
  snapshots.save = () => ({ deleted: false, saved: false });
}

function defaultLimit(global: object): number | undefined {
  const key = Object.getOwnPropertySymbols(global).find(({ description }) => description === 'JEST_STATE_SYMBOL');
  return peek(global, Symbol.for('TEST_TIMEOUT_SYMBOL')) ?? (key && peek(peek(global, key), 'testTimeout'));
}

export const jest: Driver<Block, Test> = {
  arrange: (root, orders) => arrange(root, orders),
  begin(test, { realm: { global } }) {
    keepSnapshots(global);
    return {
      // Circus pairs an error with one that has the stack of the test's declaration.
      error: () => test.errors.flat()[0],
      limit: () => test.timeout ?? defaultLimit(global),
    };
  },
};
