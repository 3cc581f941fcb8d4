// What src/libraries assumes of each library's internals, tried on the real package. A failure here names the file to mend.
import net from 'node:net';
import { describe, expect, it, vi } from 'vitest';
import { chai } from '../../src/libraries/chai.ts';
import { fakeTimers } from '../../src/libraries/fake-timers.ts';
import { happyDom } from '../../src/libraries/happy-dom.ts';
import { interceptors } from '../../src/libraries/interceptors.ts';
import { jsdom } from '../../src/libraries/jsdom.ts';
import { sinon } from '../../src/libraries/sinon.ts';
import { parseStack } from '../../src/stack/parse.ts';
import { requireFrom } from '../support/folder.js';
import { runOnce } from '../support/project.js';
import { mocha12, node24 } from '../support/runners.js';

const load = requireFrom('newest');

describe.each([
  ['jsdom [matrix]', jsdom, () => new (requireFrom('oldest')('jsdom').JSDOM)().window],
  ['happy-dom', happyDom, () => new (load('happy-dom').Window)()],
])('%s', (_, library, openWindow) => {
  it('calls a timer of its window from the file that we know', async () => {
    const window = openWindow();
    const stack = await new Promise((resolve) => window.setTimeout(() => resolve(new Error().stack), 1));
    window.close();
    const [, caller] = parseStack(stack);
    expect(caller.file).toContain(library.packages[0]);
    expect(library.isTimerApi(caller)).toBe(true);
  });
});

it('@sinonjs/fake-timers shows its clock, and which timers are still on it', () => {
  const global = { setTimeout, clearTimeout, Date };
  expect(fakeTimers.clockIn(global)).toBeUndefined();
  const clock = load('@sinonjs/fake-timers')
    .withGlobal(global)
    .install({ toFake: ['setTimeout'] });
  const view = fakeTimers.clockIn(global);
  const timer = global.setTimeout(() => {}, 30);
  expect([view.clock, view.dueTime(timer), clock[view.uninstall]]).toEqual([clock, 30, expect.any(Function)]);
  clock.tick(30);
  expect(view.dueTime(timer)).toBeUndefined();
});

it('Sinon lists the calls of a spy', () => {
  const spy = load('sinon').spy();
  spy(1);
  expect([sinon.callsOf(spy), sinon.callsOf(() => {})]).toEqual([[[1]], undefined]);
});

it.each([
  ['Chai 4 [matrix]', 'oldest'],
  ['Chai', 'newest'],
])('%s goes through what we watch', (_, packages) => {
  const exports = requireFrom(packages)('chai');
  const noteAssertion = vi.fn();
  chai.adopt(exports, {
    noteAssertion,
    declareCounted() {},
    countAssertion() {},
    noteFailedAssertion() {},
    noteSubject() {},
  });
  const assertion = exports.expect(1);
  noteAssertion.mockClear();
  // Only Vitest's own matchers need `_obj`, and Chai 4 does not let it be wrapped.
  void assertion._obj;
  expect(noteAssertion).toHaveBeenCalledTimes(packages === 'newest' ? 1 : 0);
  noteAssertion.mockClear();
  assertion.assert(true);
  expect(noteAssertion).toHaveBeenCalled();
});

it.each([mocha12, node24])('Chai and Sinon are followed as ES modules under $name', async (runner) => {
  const test = `import { expect } from 'chai';
    import sinon from 'sinon';
    ${runner.family === 'node' ? "import { it } from 'node:test';" : ''}
    let release;
    it('leaves', () => {
      sinon.stub(Math, 'acosh');
      const poll = setInterval(() => release?.(clearInterval(poll), expect(1).to.equal(1)), 5).unref();
    });
    it('waits', () => new Promise((resolve) => (release = resolve)));`;
  const { findings } = await runOnce(runner, { 'a.test.mjs': test });
  expect(findings.map(({ kind }) => kind)).toEqual(['mock', 'assertion']);
});

// The cases in test/checks/fixtures/network show that what msw and nock answer is staged.
it('a real socket is not taken for one that an interceptor stages', () => {
  expect(interceptors.stagesConnection(new net.Socket(), { lookup: function mockLookup() {} })).toBe(false);
});
