import { describe, expect, it } from 'vitest';
import { failed, run } from '../../support/marked.js';
import { versionsOf } from '../../support/more-runners.js';
import { gist } from '../../support/project.js';

const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

describe.each(versionsOf('ava'))('$name', (ava) => {
  it.each([[[]], [['--no-worker-threads']]])('tells concurrent tests apart with %j', async (args) => {
    const source = `${SLEEP} let shared;
      test.before(() => { shared = setInterval(() => {}, 5); });
      test.after.always(() => clearInterval(shared));
      test.beforeEach((t) => { t.context.timer = setInterval(() => {}, 5); });
      test.afterEach.always((t) => clearInterval(t.context.timer));
      test('logs', async (t) => { await sleep(10); console.error('no'); t.pass(); });
      test('runs beside it', async (t) => { await sleep(40); t.pass(); });
      test.failing('fails as expected', (t) => t.fail());`;
    const result = await run(ava, { 'a.test.js': source }, { args });
    expect(gist(result.findings), result.output).toEqual(['console logs a.test.js:6']);
    expect(failed(result)).toEqual(['logs']);
  });
});
