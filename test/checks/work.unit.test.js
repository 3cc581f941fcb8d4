// The decisions of the timer, handle and delay checks.
import { describe, expect, it } from 'vitest';
import { delayCheck } from '../../src/checks/delay/index.ts';
import { handleCheck } from '../../src/checks/handle/index.ts';
import { watchMock } from '../../src/checks/mock/settings.ts';
import { raceCheck } from '../../src/checks/shared/races.ts';
import { timerCheck } from '../../src/checks/timer/index.ts';
import { noteProblem } from '../../src/core/lifecycle/lifecycle.ts';
import { track } from '../../src/core/lifecycle/work.ts';
import { defaultSettings } from '../../src/core/settings.ts';
import { inApp, inLibrary, inTest, judged, originAt } from '../support/judged.js';

const checks = [{ ...handleCheck, install: undefined }, timerCheck];
const realm = { tellsOfAfterAll: true };
const executor = { file: '', function: 'Promise', new: true };

const timeout =
  (delay, ...frames) =>
  (test, { setTimer }) =>
    void setTimer(test, delay, { frames });

function interval(test, { setTimer }, ...frames) {
  return Object.assign(setTimer(test, 1e6, { frames }), { type: 'interval', describe: () => 'setInterval of 50 ms' });
}

function open(owner, message, frames, fields) {
  const handle = { type: 'handle', owner, origin: originAt(...frames), start: 0, describe: () => message, ...fields };
  track(Object.assign(handle, { isAlive: () => !handle.isClosed, isPending: () => !handle.isClosed }));
  return handle;
}
const listen = (owner, ...frames) =>
  open(owner, 'A server is still listening on port 80', frames, { serving: { port: () => undefined } });

describe('a timer', () => {
  it("is an error if the project set it, and a warning if a dependency did, unless the level is the user's", async () => {
    const tests = { own: timeout(50, inApp(), inTest()), library: timeout(50, inLibrary(), inTest()) };
    expect(await judged({ checks, realm }, tests)).toMatchObject({
      lines: ['error timer own', 'warn timer library'],
      failed: ['own'],
    });
    expect((await judged({ checks, realm, chosen: ['timer'] }, tests)).failed).toEqual(['own', 'library']);
  });

  it("of a dependency is an error once it calls its test's mock in a later test", async () => {
    const calls = [];
    const { lines, findings } = await judged(
      { checks, realm },
      {
        sets(test, { setTimer }) {
          watchMock(() => {}, { callsOf: () => calls });
          setTimer(test, 50, { frames: [inLibrary(), inTest()], callback: () => calls.push([]) });
        },
        later: (_, { advance }) => advance(50),
      },
    );
    expect([lines, findings[0].ranInside[0].titles]).toEqual([['error timer sets'], ['later']]);
  });

  it("that is a dependency's interval is an error only if it outlives the file", async () => {
    let stopped;
    const { lines } = await judged(
      { checks, realm },
      {
        endless: (test, session) => void interval(test, session, inLibrary(), inTest()),
        stopped: (test, session) => void (stopped = interval(test, session, inLibrary(2), inTest(2))),
        later: () => stopped.cancel(),
      },
    );
    expect(lines).toEqual(['error timer endless']);
  });

  it('is not told to be unreferenced if something waits for it', async () => {
    const tests = { plain: timeout(50, inApp()), sleep: timeout(50, inApp(2), executor, inApp(2)) };
    const { findings } = await judged({ checks, realm }, tests);
    expect(findings.map(({ hint }) => hint.includes('unref'))).toEqual([true, false]);
  });

  it('is marked under --warn if it would be an error', async () => {
    const unwarned = { levels: defaultSettings('/app').levels };
    const tests = { own: timeout(50, inApp()), library: timeout(50, inLibrary()) };
    const { findings, failed } = await judged({ checks, realm, unwarned, levels: { timer: 'warn' } }, tests);
    expect([findings.map(({ wouldFail }) => wouldFail), failed]).toEqual([[true, undefined], []]);
  });

  it("that fired in time is noted for the baseline, unless it was the test's own sleep", async () => {
    function waits(test, session) {
      timeout(50, inApp(), inTest())(test, session);
      timeout(50, inTest(), executor, inTest())(test, session);
      session.advance(50);
    }
    const { sites } = await judged({ checks: [raceCheck], notesSites: true }, { waits });
    expect(sites).toEqual([{ file: 'a.test.js', kind: 'timer', from: 'app.js', message: 'setTimeout' }]);
  });
});

describe('a handle', () => {
  it('is one finding with its timers and sockets, and apart from the other timers of its test', async () => {
    function serves(test, session) {
      listen(test, inApp(), inTest(1));
      open(test, 'A socket to localhost:80 is still open', [inApp(5), inTest(2)]);
      timeout(9000, inApp(7), inTest(1))(test, session);
      timeout(8000, inApp(9), inTest(3))(test, session);
    }
    const { findings } = await judged({ checks, realm }, { serves });
    expect(findings).toMatchObject([
      { message: 'setTimeout of 8000 ms is still pending' },
      {
        kind: 'handle',
        includes: ['A socket to localhost:80 is still open', 'setTimeout of 9000 ms is still pending'],
      },
    ]);
  });

  it('that is closed in the end does not excuse its timer', async () => {
    let server;
    function serves(test, session) {
      server = listen(test, inApp(), inTest());
      timeout(9000, inApp(7), inTest())(test, session);
    }
    const { lines } = await judged({ checks, realm }, { serves, closes: () => (server.isClosed = true) });
    expect(lines).toEqual(['error timer serves']);
  });

  it('has a cause for each line that makes one', async () => {
    const connects = (line) => (test) => open(test, 'A socket to db:1 is still open', [inLibrary(), inTest(line)]);
    const { findings } = await judged({ checks, realm }, { a: connects(1), b: connects(1), c: connects(2) });
    expect(findings.map(({ cause }) => cause)).toEqual([1, 1, 2].map((line) => `handle a.test.js:${line}`));
  });

  it('names a hook that failed', async () => {
    const serves = (test) => (listen(test, inTest()), noteProblem(test.file, 'hook'));
    expect((await judged({ checks, realm }, { serves })).findings[0].hint).toMatch(
      /hook at the top of the file failed/,
    );
  });
});

it('all that a failed test leaves is one warning', async () => {
  function fails(test, session) {
    timeout(9000, inTest(1))(test, session);
    listen(test, inTest(2));
  }
  expect((await judged({ checks, realm }, { fails })).findings).toMatchObject([
    { level: 'warn', afterFailure: true, includes: ['A server is still listening on port 80'] },
  ]);
});

describe('a delay', () => {
  const chain =
    (isStopped) =>
    (test, { setTimer, advance }) => {
      for (let link = 0; link < 3; link++) {
        setTimer(test, 500, { frames: [inLibrary(), inTest()] });
        advance(500);
      }
      if (isStopped) setTimer(test, 500, { frames: [inLibrary()] }).cancel();
    };

  it('counts a chain of timers that ran to its end, and not housekeeping that was stopped', async () => {
    const { lines } = await judged({ checks: [delayCheck] }, { retries: chain(false), sweeps: chain(true) });
    expect(lines).toEqual(['warn delay retries']);
  });

  it('counts timers that overlap once', async () => {
    function sleeps(test, { setTimer, advance }) {
      for (const delay of [700, 800]) setTimer(test, delay);
      advance(1200);
    }
    expect((await judged({ checks: [delayCheck] }, { sleeps })).lines).toEqual([]);
  });
});
