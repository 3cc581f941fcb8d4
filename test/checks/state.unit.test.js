// The decisions of the mock, fake-timer, global and listener checks.
import { EventEmitter } from 'node:events';
import path from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { fakeTimerCheck } from '../../src/checks/fake-timer/index.ts';
import { globalCheck } from '../../src/checks/global/index.ts';
import { listenerCheck } from '../../src/checks/listener/index.ts';
import { mockCheck } from '../../src/checks/mock/index.ts';
import { addFakeTimer, fakeClocks, noteInstalled } from '../../src/probes/mocks/fake-clocks.ts';
import { watchMocker } from '../../src/probes/mocks/spies.ts';
import { createFolder } from '../support/folder.js';
import { inTest, judged, originAt } from '../support/judged.js';

const { folder, write } = createFolder();
const mockFunction = () => Object.assign(() => {}, { _isMockFunction: true, mock: { calls: [] } });

describe('a spy', () => {
  function setUp() {
    const global = { Clock: { now() {}, automocked: mockFunction(), later() {} } };
    const mocker = {
      spyOn: (target, key) => (target[key]._isMockFunction ? target[key] : (target[key] = mockFunction())),
      restoreAll() {},
    };
    watchMocker(mocker, ['spyOn'], 'restoreAll');
    return { mocker, Clock: global.Clock, options: { checks: [mockCheck], realm: { global } } };
  }

  it('is a finding if it is left on a shared object, with one cause for each method', async () => {
    const { mocker, Clock, options } = setUp();
    const { lines, findings } = await judged(options, {
      first: () => void mocker.spyOn(Clock, 'now'),
      second: () => void mocker.spyOn(Clock, 'now'),
      restores() {
        const { later } = Clock;
        mocker.spyOn(Clock, 'later');
        Clock.later = later;
      },
      automocked: () => void mocker.spyOn(Clock, 'automocked'),
      private: () => void mocker.spyOn({ now() {} }, 'now'),
    });
    expect(lines).toEqual(['warn mock first', 'warn mock second']);
    expect(findings[0].cause).toBe(findings[1].cause);
  });
});

describe('a fake clock', () => {
  afterEach(() => fakeClocks.clear());
  const checks = [fakeTimerCheck, mockCheck];
  const install = () => noteInstalled(checks, originAt(inTest()), 'useRealTimers');
  function setTimer(timer = {}) {
    addFakeTimer(
      checks,
      'setTimeout',
      50,
      setTimer,
      () => !timer.isOver,
      () => (timer.isOver = true),
    );
    return timer;
  }

  it('that is left on is tied to the test that it broke, which has no finding', async () => {
    const { findings } = await judged({ checks }, { leaves: install, fails: () => setTimer() });
    expect(findings).toMatchObject([{ kind: 'mock', failedInside: [{ titles: ['fails'] }] }]);
  });

  it.each([true, false])('has a timer that never ran reported, and cancelled under cleanup: %s', async (cleanup) => {
    const timer = {};
    const sets = () => (install(), setTimer(timer), setTimer({ isOver: true }));
    const { findings } = await judged({ checks, cleanup, levels: { mock: 'off' } }, { sets });
    expect([findings, timer.isOver ?? false]).toMatchObject([[{ kind: 'fake-timer', count: 1 }], cleanup]);
  });
});

describe('a global', () => {
  function run(name, source, tests) {
    write(name, source);
    const global = {};
    const bodies = Object.entries(tests).map(([title, body]) => [title, () => body(global)]);
    return judged(
      { checks: [globalCheck], realm: { global }, path: path.join(folder, name) },
      Object.fromEntries(bodies),
    );
  }

  it('that was never declared is one cause, with the advice to declare it', async () => {
    const tests = { a: (global) => (global.rules = 1), b: (global) => (global.rules = 2) };
    const { findings } = await run(
      'a.test.js',
      `it('a', () => { rules = 1; });\nit('b', () => { rules = 2; });`,
      tests,
    );
    expect(findings.map(({ at, hint }) => `${at.line} ${hint.split(' ', 1)}`)).toEqual(['1 Declare', '2 Declare']);
    expect(findings[0].cause).toBe(findings[1].cause);
  });

  it("that no line of the project sets is a library's", async () => {
    expect(
      (await run('b.test.js', `it('a', () => use(globalThis));`, { a: (global) => (global.kit = 1) })).lines,
    ).toEqual([]);
  });

  it.each([
    ['Parcel.prototype.weigh = () => 9;', ['warn global a']],
    ['Parcel.make = jest.fn();', ['warn global a']],
    ['const { make } = Parcel; Parcel.make = () => 9; Parcel.make = make;', []],
    ['Parcel.limit = 9;', []],
  ])("or a class's method: %s", async (code, expected) => {
    const source = `const { Parcel } = require('./parcel');\nit('a', () => { ${code} });`;
    expect((await run(`${code.length}.test.js`, source, { a() {} })).lines).toEqual(expected);
  });
});

it.each([true, false])('a listener that is left is a finding, and is removed under cleanup: %s', async (cleanup) => {
  const process = new EventEmitter();
  const listener = () => {};
  const { lines } = await judged(
    { checks: [listenerCheck], realm: { global: { process } }, cleanup },
    { removes: () => process.on('b', listener).off('b', listener), leaves: () => process.on('a', listener) },
  );
  expect([lines, process.listenerCount('a')]).toEqual([['warn listener leaves'], Number(!cleanup)]);
});
