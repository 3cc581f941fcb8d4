/** What the library that logged a message has to say of it. */
import type { Draft } from '../../core/findings/draft.ts';
import { libraryOf } from '../../core/libraries.ts';
import { frameOfSite, hasLine, type Origin } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { isInComponent } from '../../source/components.ts';
import type { Frame } from '../../stack/frame.ts';

/** The line at which the test could wait. Nothing can be awaited in a component, so its statement's caller is asked. */
function testsLine(frames: Frame[], origin: Origin, owner: Owner): Frame | undefined {
  const statements = origin.statement?.lineage().map(({ site }) => frameOfSite(site)) ?? [];
  const inTests = [...frames, ...statements].filter((frame) => isTestCode(frame, owner));
  const lines = [...inTests.filter(({ file }) => file === owner.path), ...inTests];
  return lines.find((frame) => !isInComponent(frame)) ?? lines[0];
}

export function withConsoleAdvice(draft: Draft, origin: Origin): Draft {
  const caller = origin.frames.find(hasLine);
  const advice = caller && libraryOf(caller)?.explain?.(draft.message);
  if (!advice) return draft;
  const explained = { ...draft, hint: draft.hint ?? advice.hint, isFixable: true, cause: advice.cause };
  const frames = draft.frames();
  const at = advice.isFixedInTest && testsLine(frames, origin, draft.owner);
  if (!at) return explained;
  // A rule that names the component's file was written for the line that this used to point at.
  const replaces = [...(draft.replaces ?? []), { kind: draft.kind, message: draft.message, frames: () => frames }];
  const stack = frames.includes(at) ? frames : [...frames, { ...at, scheduled: true as const }];
  return { ...explained, at, frames: () => stack, isFixedAtCall: true, cause: undefined, replaces };
}
