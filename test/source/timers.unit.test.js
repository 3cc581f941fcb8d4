import { expect, it } from 'vitest';
import { callsWrappedFunctionAt, isOnlyRaced, passesFunctionAt } from '../../src/source/timers.ts';
import { sourceFolder } from './marked-source.js';

const frameIn = sourceFolder();

it.each([
  [true, 'await Promise.race([load(), ^sleep(5)]);'],
  [true, '{ const limit = ^sleep(5); await Promise.any([limit, load()]); }'],
  [false, '{ const limit = ^sleep(5); await Promise.race([limit]); limit.then(log); }'],
  [false, 'await Promise.race([^sleep(5).then(log)]);'],
  [false, 'await Promise.all([^sleep(5)]);'],
  [false, '{ const limit = ^sleep(5); }'],
])('a sleep is only raced (%s) in %s', (isRaced, code) => expect(isOnlyRaced(frameIn(code))).toBe(isRaced));

it.each([
  [true, 'ticks.^subscribe(() => {});'],
  [true, 'const onTick = vi.fn(); ticks.^subscribe(onTick);'],
  [false, 'const key = "a"; cache.^put(key, { load() {} });'],
])('a call is given a function (%s) in %s', (isGiven, code) => expect(passesFunctionAt(frameIn(code))).toBe(isGiven));

it.each([
  [true, 'function write() {} const save = later(write, 5); ^save();'],
  [true, 'class Editor { save = later(() => {}); type() { this.^save(); } }'],
  [false, 'const pool = new Pool({ create() {} }); pool.^release(thing);'],
])('what is called wraps a function (%s) in %s', (wraps, code) =>
  expect(callsWrappedFunctionAt(frameIn(code))).toBe(wraps),
);
