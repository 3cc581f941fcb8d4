import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { timerCheck } from '../../src/checks/timer/index.ts';
import { currentScope } from '../../src/core/lifecycle/context.ts';
import { report } from '../../src/core/findings/ledger.ts';
import * as life from '../../src/core/lifecycle/lifecycle.ts';
import { fault, session } from '../../src/core/lifecycle/session.ts';
import { fakeSession } from '../support/fake-platform.js';

const passed = () => false;
const complain = (owner, message = 'oops') => report({ kind: 'console', owner, message, frames: () => [] });

function recording() {
  const steps = [];
  const note = (step) => (subject) => steps.push(`${step} ${(subject.owner ?? subject).name.titles.at(-1) ?? 'file'}`);
  const names = ['openFile', 'beforeCall', 'afterCall', 'afterBody', 'judge', 'closeFile'];
  return { steps, check: { kinds: ['console'], ...Object.fromEntries(names.map((name) => [name, note(name)])) } };
}

describe('events in order', () => {
  it('reach the checks once each, inner owners first', async () => {
    const { steps, check } = recording();
    const { file, run } = fakeSession({ checks: [check] });
    const suite = life.beginSuite(file, 'suite');
    life.beginSuite(file, 'skipped');
    const test = life.beginTest(suite, 'test');
    expect(life.callAs(test, 'body', currentScope)).toMatchObject({ owner: test, phase: 'body' });
    life.callAs(test, 'after', () => {});
    expect(await life.endTest(test, passed)).toBeUndefined();
    await life.endSuite(suite);
    expect(await life.endFile(file)).toBeUndefined();

    expect(steps.join(', ')).toBe(
      'openFile file, beforeCall test, afterCall test, afterBody test, beforeCall test, afterCall test, ' +
        'judge test, judge suite, judge skipped, judge file, closeFile file',
    );
    expect(run()).toMatchObject({ faults: [], tests: [{ titles: ['suite', 'test'], failed: false }] });
  });

  it('fail a test for its own findings, and the file for late ones', async () => {
    const { file } = fakeSession();
    const test = life.beginTest(file, 'test');
    complain(test, 'in time');
    expect((await life.endTest(test, passed)).message).toContain('in time');
    complain(test, 'too late');
    const { message } = await life.endFile(file);
    expect(message).toContain('too late');
    expect(message).not.toContain('in time');
  });

  it('let zero-delay work run, and report and release what is left', async () => {
    const { file, setTimer, run } = fakeSession({ checks: [timerCheck], realm: { waitsForTimers: true } });
    const test = life.beginTest(file, 'test');
    const [soon, late] = [setTimer(test, 0), setTimer(test, 5000)];
    await life.endTest(test, passed);
    await life.endFile(file);
    expect([soon.hasRun, late.isReleased]).toEqual([true, true]);
    expect(run().findings).toMatchObject([{ message: 'setTimeout of 5000 ms is still pending', heldProcess: true }]);
  });

  it('count a retried test once, and keep what its first attempt left', async () => {
    const { file, run } = fakeSession();
    const first = life.beginTest(file, 'test');
    complain(first);
    await life.endTest(first, () => true);
    expect(await life.endTest(life.beginTest(file, 'test', first), passed)).toBeDefined();
    expect(run().tests).toMatchObject([{ failed: false }]);
  });

  it('end a test as failed, and unjudged, when its file is cut short', () => {
    const { file, setTimer, run } = fakeSession({ checks: [timerCheck] });
    const suite = life.beginSuite(file, 'suite');
    setTimer(life.beginTest(suite, 'exits'), 5000);
    life.closeFile(file);
    expect(suite.state).toBe('ended');
    expect(run()).toMatchObject({ faults: [], findings: [], tests: [{ titles: ['suite', 'exits'], failed: true }] });
  });
});

describe('an event out of order is our fault', () => {
  it.each([
    ['endTest', async ({ test }) => [await life.endTest(test, passed), await life.endTest(test, passed)]],
    ['callAs', async ({ test }) => [await life.endTest(test, passed), life.callAs(test, 'after', () => {})]],
    ['endSuite', ({ suite }) => life.endSuite(suite)],
    ['endFile', ({ file }) => life.endFile(file)],
    ['beginTest', ({ file }) => [life.closeFile(file), life.beginTest(file, 'late')]],
  ])('%s', async (event, misuse) => {
    const { file, run } = fakeSession();
    const suite = life.beginSuite(file, 'suite');
    await misuse({ file, suite, test: life.beginTest(suite, 'test') });
    expect(run().faults).toEqual([
      expect.stringMatching(`not the fault of your tests: Fake's adapter called ${event}`),
    ]);
    expect(run().tests).toHaveLength(1);
  });

  it('and loses no finding', async () => {
    const { file, setTimer } = fakeSession({ checks: [timerCheck] });
    setTimer(life.beginTest(file, 'forgotten'), 5000);
    expect((await life.endFile(file)).message).toMatch(/setTimeout of 5000 ms.*forgotten/);
  });

  it('and, with no command, fails the file beside its findings', async () => {
    const { file } = fakeSession({ isStandalone: true });
    complain(life.beginTest(file, 'forgotten'));
    expect((await life.endFile(file)).message).toMatch(/oops[^]*adapter called endFile/);
  });
});

it('ends each owner once, whatever the order of events', async () => {
  const step = fc.tuple(fc.constantFrom('suite', 'test', 'call', 'end'), fc.nat());
  const property = fc.asyncProperty(fc.array(step, { maxLength: 20 }), async (steps) => {
    const { file, run } = fakeSession();
    const owners = [file];
    for (const [action, index] of steps) {
      const owner = owners[index % owners.length];
      if (action === 'suite') owners.push(life.beginSuite(owner, 'suite'));
      else if (action === 'test') owners.push(life.beginTest(owner, `test ${owners.length}`));
      else if (action === 'call') life.callAs(owner, 'body', () => {});
      else if (owner.kind === 'test') await life.endTest(owner, passed);
      else if (owner.kind === 'suite') await life.endSuite(owner);
    }
    await life.endFile(file);
    expect(owners.filter(({ state }) => state !== 'ended')).toEqual([]);
    expect(run().tests).toHaveLength(owners.filter(({ kind }) => kind === 'test').length);
  });
  await fc.assert(property, { seed: 13, numRuns: 200 });
});

describe('a fault', () => {
  it('in a check is reported once, and the other checks still run', async () => {
    const { steps, check } = recording();
    const broken = new Error('broken check');
    const judge = () => {
      throw broken;
    };
    const { file, run } = fakeSession({ checks: [{ kinds: ['console'], judge }, check] });
    await life.endTest(life.beginTest(file, 'test'), passed);
    await life.endFile(file);
    expect(run().faults).toEqual([expect.stringContaining('broken check')]);
    expect(steps).toContain('judge test');
  });

  it('that cannot be reported is not thrown', () => {
    fakeSession();
    session.sink = () => {
      throw new Error('EBADF');
    };
    expect(() => fault(new Error('first'))).not.toThrow();
    expect(() => fault(Object.create(null))).not.toThrow();
  });
});
