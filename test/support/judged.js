// Runs tests through checks in a fake session, and gives back what was found.
import { beginTest, callAs, endFile, endTest } from '../../src/core/lifecycle/lifecycle.ts';
import { fakeSession } from './fake-platform.js';

export const inTest = (line = 1) => ({ file: '/app/a.test.js', line, column: 1 });
export const inApp = (line = 1) => ({ file: '/app/app.js', line, column: 1 });
export const inLibrary = (line = 1) => ({ file: '/app/node_modules/kit/index.js', line, column: 1 });

export const originAt = (...frames) => {
  const origin = { frames, framesTo: () => frames, chain: () => [origin] };
  return origin;
};

/** `tests` are bodies by title, each called with its owner and the session. One whose title has "fails" fails by itself. */
export async function judged(options, tests) {
  const session = fakeSession(options);
  const failed = [];
  for (const [title, body] of Object.entries(tests)) {
    const test = beginTest(session.file, title);
    await callAs(test, 'body', () => body(test, session));
    if (await endTest(test, () => title.includes('fails'))) failed.push(title);
  }
  await endFile(session.file);
  const { findings, faults, sites } = session.run();
  if (faults.length > 0) throw new Error(faults.join('\n'));
  const lines = findings.map(({ level, kind, owner }) => `${level} ${kind} ${owner.titles.join(' ')}`);
  return { findings, lines, failed, sites };
}
