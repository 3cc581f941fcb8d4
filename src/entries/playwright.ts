import { canWatch, connectEngine } from '../attach/reach.ts';
import type { Owner } from '../core/lifecycle/owner.ts';
import type { Context, TestInfo } from '../runners/playwright/attach.ts';

type Use<Value> = (value: Value) => Promise<void>;

// Playwright reads what a fixture depends on from the text of its first parameter.
// eslint-disable-next-line no-empty-pattern
async function testFixture({}, use: Use<Owner>, info: TestInfo): Promise<void> {
  const test = connectEngine().beginPlaywrightTest(info);
  await use(test.owner);
  await test.end();
}

async function contextFixture(
  { context, baseURL, _looseEnds }: { context: Context; baseURL?: string; _looseEnds: Owner },
  use: Use<Context>,
): Promise<void> {
  const settle = await connectEngine().watchContext(context, _looseEnds, baseURL);
  await use(context);
  await settle();
}

/** Fixtures for Playwright Test: `export const test = base.extend(looseEnds)`. A test with no page starts no browser. */
export const looseEnds: Record<never, never> = canWatch()
  ? { _looseEnds: [testFixture, { auto: true, box: true }], context: contextFixture }
  : {};
