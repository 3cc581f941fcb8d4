import { expect, it } from 'vitest';
import { isPendingPromise } from '../../src/core/intercept/built-ins.ts';
it("tells a promise's state without reading its value or its error", () => {
  const read = [];
  const watched = (target) =>
    Object.defineProperty(target, 'stack', { get: () => read.push('stack') && '', enumerable: true });
  const rejected = Promise.reject(watched(new Error('no')));
  rejected.catch(() => {});
  const promises = [
    new Promise(() => {}),
    rejected,
    Promise.resolve(watched(new Error('fine'))),
    Promise.resolve('<pending>'),
  ];
  expect([promises.map(isPendingPromise), read]).toEqual([[true, false, false, false], []]);
});
