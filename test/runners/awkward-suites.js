// For each runner, files that do what makes its events irregular. A title that starts with "times out" does so.

/** `stall` outlasts any time limit here, and `release` lets the stalled code go on during a later test. */
const HELPERS = `const stalled = [];
  const stall = () => new Promise((resolve) => {
    const timer = setTimeout(resolve, 5000);
    stalled.push(() => resolve(clearTimeout(timer)));
  });
  const release = async () => { for (const go of stalled.splice(0)) go(); await turn(); };
  const turn = () => new Promise((resolve) => setTimeout(resolve, 1));
  const boom = () => { throw new Error('boom'); };
  const flaky = (failures) => () => { if (failures-- > 0) boom(); };`;

const HOOKS = ['beforeAll', 'beforeEach', 'afterEach', 'afterAll'];

/** `limited(declare, ...args)` is `declare(...args)` with a short time limit, in the runner's own way. */
const common = (limited) => `${HELPERS} const limited = ${limited};
  describe('plain', () => {
    afterEach(() => {});
    it('passes', () => {});
    it('fails', boom);
    it('rejects', async () => { await turn(); boom(); });
    it('logs', () => { console.error('a finding'); });
    limited(it, 'times out', stall);
    it('follows a time-out', release);
  });
  ${HOOKS.map(
    (hook) => `
      describe('${hook} throws', () => {
        ${hook}(boom);
        it('first with a throwing ${hook}', () => {});
        it('second with a throwing ${hook}', () => {});
        describe('inner', () => { afterEach(() => {}); it('nested in a throwing ${hook}', () => {}); });
      });
      describe('${hook} stalls', () => { limited(${hook}, stall); it('with a stalling ${hook}', () => {}); });
      describe('after ${hook}', () => { beforeEach(() => {}); it('follows a stalling ${hook}', release); });`,
  ).join('')}`;

const LAST_ARGUMENT = '(declare, ...args) => declare(...args, 30)';
const END = `describe('end', () => { it('is last', release); });`;
const BROKEN = { 'broken.test.js': `it('is never run', () => {}); throw new Error('does not load');` };

export const awkward = {
  jest: {
    ...BROKEN,
    'a.test.js': `${common(LAST_ARGUMENT)}
      describe('more', () => {
        it.skip('is skipped', boom);
        it.todo('is to do');
        it.failing('fails as expected', boom);
        it('calls done with an error', (done) => { setTimeout(done, 1, new Error('boom')); });
      });
      describe.skip('skipped', () => { it('is in a skipped suite', boom); });
      ${END}`,
    'b.test.js': `${HELPERS} jest.retryTimes(2);
      it('passes when retried', flaky(1));
      it('fails every time', boom);
      describe('concurrent', () => {
        beforeEach(() => {});
        it.concurrent('times out beside others', stall, 30);
        it.concurrent('waits for a slot', turn, 1000);
      });
      describe('concurrent after a failed hook', () => { beforeAll(boom); it.concurrent('is queued', turn); });
      ${END}`,
  },

  vitest: {
    ...BROKEN,
    'a.test.js': `${common(LAST_ARGUMENT)}
      describe('more', () => {
        it.skip('is skipped', boom);
        it.todo('is to do');
        it.fails('fails as expected', boom);
        it('passes when retried', { retry: 2 }, flaky(1));
        it('is repeated', { repeats: 2 }, () => {});
        it('has a failing callback', ({ onTestFinished }) => onTestFinished(boom));
        it('skips itself', ({ skip }) => skip());
      });
      describe('skipping hook', () => { beforeEach(({ skip }) => skip()); it('is skipped by a hook', boom); });
      describe('', () => { it('is in an unnamed suite', () => {}); });
      describe('empty', () => {});
      describe.concurrent('concurrent', () => {
        beforeEach(() => turn);
        afterEach(turn);
        it('skips itself beside others', ({ skip, onTestFinished }) => { onTestFinished(turn); skip(); });
        it('times out beside others', stall, 30);
        for (const index of [1, 2, 3, 4, 5]) it('runs beside others ' + index, turn);
        describe('inner', () => { it('is nested beside others', turn); });
      });
      ${END}`,
    'skipped.test.js': `it.skip('is all there is', boom);`,
  },

  mocha: {
    'a.test.js': `${common('(declare, ...args) => { const fn = args.pop(); declare(...args, function () { this.timeout(30); return fn(); }); }')}
      describe('more', () => {
        afterEach(function () { if (this.currentTest.state === 'failed' && !this.currentTest.err) boom(); });
        it('is to do');
        it('skips itself', function () { this.skip(); });
        it('calls done with an error', (done) => { setTimeout(done, 1, new Error('boom')); });
        it('throws from a timer', (done) => { setTimeout(boom, 1); });
        it('leaks a global', () => { globalThis.leaked = 1; });
        it('runs a Mocha of its own', (done) => {
          const Mocha = require('mocha'), inner = new (Mocha.Mocha ?? Mocha)({ reporter: class {} });
          inner.suite.addTest(new Mocha.Test('inner', boom));
          inner.run(() => done());
        });
      });
      describe('tidied leak', () => {
        afterEach(() => { delete globalThis.tidied; });
        it('leaks until its hook', () => { globalThis.tidied = 1; });
      });
      describe('retries', function () { this.retries(2); it('passes when retried', flaky(1)); it('fails every time', boom); });
      describe('hook that fails on a retry', function () {
        let calls = 0;
        this.retries(1);
        beforeEach(() => { if (calls++ > 0) boom(); });
        it('is not retried after all', boom);
      });
      ${HOOKS.map((hook) => `describe('${hook} skips', () => { ${hook}(function () { this.skip(); }); it('with a skipping ${hook}', () => {}); });`).join('\n')}
      ${END}`,
  },

  node: {
    ...BROKEN,
    'a.test.js': `${common('(declare, ...args) => args.length > 1 ? declare(args[0], { timeout: 30 }, args[1]) : declare(args[0], { timeout: 30 })')}
      it('skips itself', (t) => t.skip());
      it('is to do', { todo: true }, boom);
      it('throws from a timer', (t, done) => { setTimeout(boom, 1); });
      it('has subtests', async (t) => { await t.test('passing subtest', () => {}); await t.test('failing subtest', boom); });
      it('does not await its subtests', (t) => { t.test('quick subtest', () => {}); t.test('slow subtest', turn); });
      it('times out with a subtest', { timeout: 30 }, async (t) => { t.afterEach(turn); await t.test('cancelled subtest', stall); });
      it('is aborted', { signal: AbortSignal.abort() }, () => {});
      describe('cancelled suite', { timeout: 30 }, () => {
        afterEach(turn);
        it('is cancelled', { timeout: 4000 }, stall);
        it('never starts', () => {});
      });
      describe('suite cancelled in a hook', { timeout: 30 }, () => {
        describe('inner', { timeout: 4000 }, () => { beforeAll(stall); it('starts too late', () => {}); });
      });
      describe('throwing suite', () => { it('is declared in vain', () => {}); boom(); });
      describe('concurrent', { concurrency: true }, () => { it('runs beside another', turn); it('fails beside another', boom); });
      ${END}`,
    'stuck.js': `const { describe, it, afterEach } = require('node:test');
      describe('stuck', () => { afterEach(() => {}); it('waits on nothing', () => new Promise(() => {})); it('is never reached', () => {}); });`,
  },

  bun: {
    ...BROKEN,
    'a.test.js': `${common(LAST_ARGUMENT)}
      describe('more', () => {
        it.skip('is skipped', boom);
        it.todo('is to do', boom);
        it.failing('fails as expected', boom);
        it('calls done with an error', (done) => { setTimeout(done, 1, new Error('boom')); });
        it('throws before done', (done) => boom());
        it('times out before done', (done) => {}, 30);
        it('passes when retried', flaky(1), { retry: 2 });
        it('is repeated', () => {}, { repeats: 2 });
      });
      describe('concurrent', () => {
        it.concurrent('times out beside others', stall, 30);
        it.concurrent('fails beside others', async () => { await turn(); boom(); });
        it.concurrent('runs beside others', turn);
      });
      describe('throwing suite', () => { it('is declared in vain', () => {}); boom(); });
      ${END}`,
  },

  jasmine: {
    'a.test.js': `${common(LAST_ARGUMENT)}
      describe('more', () => {
        xit('is skipped', boom);
        it('skips itself', () => pending());
        it('calls done.fail', (done) => { setTimeout(done.fail, 1); });
        it('calls done at once', (done) => done());
        it('times out before done', (done) => {}, 30);
      });
      describe('skipping hook', () => { beforeEach(() => pending()); it('is skipped by a hook', boom); });
      xdescribe('skipped', () => { it('is in a skipped suite', boom); });
      ${END}`,
    'top.js': `beforeAll(() => { throw new Error('boom'); });`,
  },

  qunit: {
    'a.test.js': `${common(
      '(declare, ...args) => declare(...args.slice(0, -1), () => { QUnit.config.current.assert.timeout(30); return args.at(-1)(); })',
    )}
      QUnit.module('more', () => {
        QUnit.skip('is skipped', boom);
        QUnit.todo('is to do', boom);
        QUnit.test('expects too much', (assert) => { assert.expect(2); assert.ok(true); });
        QUnit.test('times out before done', (assert) => { assert.timeout(30); assert.async(); });
      });
      for (const index of [1, 2]) describe('same name', () => {
        try { require('loose-ends').allow('console'); } catch {}
        it('has a namesake ' + index, () => {});
      });
      ${END}`,
  },

  tape: {
    'a.test.js': `${HELPERS}
      it('passes', () => {});
      it('fails', boom);
      test('times out', { timeout: 30 }, stall);
      it('follows a time-out', release);
      test.skip('is skipped', boom);
      test('misses its plan', (t) => { t.plan(2); t.pass(); t.end(); });
      test('exceeds its plan', (t) => { t.plan(1); t.pass(); t.pass(); });
      test('ends twice', (t) => { t.end(); t.end(); });
      test('has a failing teardown', (t) => { t.teardown(boom); t.end(); });
      test('has subtests', (t) => { t.test('passing subtest', (s) => s.end()); t.test('failing subtest', async () => boom()); });
      test('declares another', (t) => { it('is declared late', () => {}); t.end(); });`,
    'stuck.js': `require('tape')('never ends', (t) => { t.plan(2); t.pass(); });`,
    'exits.js': `require('tape')('exits', (t) => { t.pass(); process.exit(); });`,
  },

  ava: {
    'a.test.js': `${HELPERS}
      const failsFor = (title) => (t) => { if (t.title.endsWith(title)) boom(); };
      test.beforeEach(failsFor('has a throwing beforeEach'));
      test.afterEach(failsFor('has a throwing afterEach'));
      test.afterEach.always(failsFor('has a throwing always'));
      test.after.always(boom);
      it('passes', () => {});
      it('fails', boom);
      for (const hook of ['beforeEach', 'afterEach', 'always']) it('has a throwing ' + hook, () => {});
      test.serial('times out', (t) => { t.timeout(30); return stall(); });
      it('follows a time-out', release);
      test.skip('is skipped', boom);
      test.failing('fails as expected', (t) => t.fail());
      test('has a failing teardown', (t) => { t.teardown(boom); t.pass(); });
      test('tries', async (t) => { (await t.try((attempt) => attempt.fail())).discard(); t.pass(); });
      test('waits on nothing', () => new Promise(() => {}));`,
    'b.test.js': `test.before(() => { throw new Error('boom'); }); it('is never run', () => {});`,
  },
};
