/** The line of a write that the runtime does not announce. */
import type { Scope } from '../../core/lifecycle/owner.ts';
import { responsibleFor } from '../../core/lifecycle/responsibility.ts';
import { type Target, writeInHooks, writeInTest, writeReachedFrom } from '../../source/writes.ts';
import type { Frame } from '../../stack/frame.ts';

/** In the body or the hooks that were running or, failing that, in what they may have called. */
export function lineOfWrite(scope: Scope, target: Target): Frame | undefined {
  const { path, name } = responsibleFor(scope);
  const title = name.titles.at(-1);
  const own =
    scope.phase === 'body'
      ? writeInTest(path, title ?? '', target)
      : writeInHooks(path, title, scope.phase === 'after' ? 'after' : 'before', target);
  return own ?? writeReachedFrom(path, target, { isCertain: true });
}
