// A baseline that is recorded at one speed holds at another, and a new site still fails.
import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { modulesOf } from '../support/paths.js';
import { inProject } from '../support/project.js';
import { jest30, mocha12 } from '../support/runners.js';
import { BASELINE, failedTitles } from '../support/reports.js';

const APP = `let timer;
exports.track = () => void (timer ??= setTimeout(() => ((timer = undefined), exports.onIdle?.()), 30));
exports.save = () => { new Promise((resolve) => (timer = setTimeout(resolve, 30))).then(() => ((timer = undefined), exports.onIdle?.())); };
exports.idle = () => new Promise((resolve) => (timer ? (exports.onIdle = resolve) : resolve()));`;
const POLL = `exports.poll = () => { const timer = setTimeout(() => {}, 60_000); return () => clearTimeout(timer); };`;
const SUITE = `const { track, idle } = require('./app.js');
const { poll } = require('./poll.js');
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const { SLOW, LEAK } = process.env;
it('tracks', async () => { track(); if (SLOW) await idle(); });
it('tracks again', async () => { await idle(); track(); if (SLOW) await idle(); });
it('saves', async () => { await idle(); require('./app.js').save(); if (SLOW) await idle(); });
it('races', async () => { setTimeout(() => {}, 50); if (SLOW) await sleep(55); });
it('stops', () => { const stop = poll(); if (!LEAK) stop(); });
it('sleeps', async () => { if (LEAK) sleep(20); else await sleep(20); });
it('sets another', () => { if (LEAK) setTimeout(() => {}, 400); });`;

it('covers what ended in time while recording, and not what the test itself cleared or awaited then', () =>
  inProject(mocha12, { 'a.test.js': SUITE, 'app.js': APP, 'poll.js': POLL }, async (project) => {
    await project.run({ flags: ['--update-baseline'], env: { SLOW: '1' } });
    const entries = JSON.parse(project.read(BASELINE)).files['a.test.js'].filter(({ kind }) => kind === 'timer');
    expect(entries.map(({ from, message }) => `${from} ${message}`)).toEqual([
      'a.test.js setTimeout of 50 ms',
      'app.js setTimeout',
    ]);
    const fast = await project.run({ flags: ['--prune-baseline'] });
    expect([fast.status, fast.findings.length > 0], fast.output).toEqual([0, true]);
    expect((await project.run({ env: { SLOW: '1' } })).stderr).not.toContain('Fixed');
    expect(failedTitles(await project.run({ env: { LEAK: '1' } }))).toEqual(['stops', 'sleeps', 'sets another']);
  }));

it('only warns when a dependency rejects a call that is known to be dropped, and fails on any other rejection', () => {
  const files = {
    'node_modules/client/index.js': `exports.send = exports.ping = (fails) => Promise.resolve().then(() => { if (fails) throw new Error('closed'); });`,
    'a.test.js': `const client = require('client'); const { LOSES } = process.env;
      const turn = () => new Promise((resolve) => setTimeout(resolve));
      it('known', async () => {
        client.send(LOSES);
        await turn();
      });
      it('asserts', async () => {
        client.send().then(() => require('node:assert').ok(!LOSES));
        await turn();
      });
      it('new', async () => {
        if (!LOSES) return;
        client.ping(true);
        await turn();
      });`,
  };
  return inProject(jest30, files, async (project) => {
    await project.run({ flags: ['--update-baseline'] });
    const { findings, output } = await project.run({ env: { LOSES: '1' } });
    expect(
      findings.map(({ owner, level }) => `${owner.titles} ${level}`),
      output,
    ).toEqual(['known warn', 'asserts error', 'new error']);
  });
});

it("covers a real timer that was a fake one while recording, also on a fork of the clock's library", () => {
  const files = {
    'node_modules/forked-clock/index.js': fs.readFileSync(
      path.join(modulesOf('newest'), '@sinonjs/fake-timers/src/fake-timers-src.js'),
    ),
    'app.js': `exports.start = (ready) => void ready.then(() => setTimeout(() => {}, 9000));`,
    'a.test.js': `let clock;
      beforeEach(() => void (clock = require('forked-clock').install({ toFake: ['setTimeout'] })));
      it('starts', async () => {
        require('./app.js').start(Promise.resolve());
        if (!process.env.SLOW) await null;
        clock.uninstall();
      });`,
  };
  return inProject(mocha12, files, async (project) => {
    await project.run({ flags: ['--update-baseline'] });
    const { findings, output } = await project.run({ env: { SLOW: '1' } });
    expect(findings, output).toMatchObject([{ kind: 'timer', level: 'known' }]);
  });
});
