/** What the library that logged a message has to say of it. */
import type { Draft } from '../../core/findings/draft.ts';
import { libraryOf } from '../../core/libraries.ts';
import { hasLine, type Origin } from '../../core/lifecycle/origin.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';

export function withConsoleAdvice(draft: Draft, origin: Origin): Draft {
  const caller = origin.frames.find(hasLine);
  const advice = caller && libraryOf(caller)?.explain?.(draft.message);
  if (!advice) return draft;
  const explained = { ...draft, hint: draft.hint ?? advice.hint, isFixable: true, cause: advice.cause };
  const frames = draft.frames();
  const inTests = advice.isFixedInTest ? frames.filter((frame) => isTestCode(frame, draft.owner)) : [];
  const at = inTests.find(({ file }) => file === draft.owner.path) ?? inTests[0];
  if (!at) return explained;
  // A rule that names the component's file was written for the line that this used to point at.
  const replaces = [...(draft.replaces ?? []), { kind: draft.kind, message: draft.message, frames: () => frames }];
  return { ...explained, at, isFixedAtCall: true, cause: undefined, replaces };
}
