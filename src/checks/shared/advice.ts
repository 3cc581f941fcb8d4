/** What the libraries in a leftover's stack have to say of it. */
import type { Draft } from '../../core/findings/draft.ts';
import { isEnvironmentFrame, isWrapperFrame, libraryOf } from '../../core/libraries.ts';
import type { Advice, Leftover } from '../../core/library.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { callInTest } from '../../source/writes.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';

export function adviceOn(kind: Leftover['kind'], stack: Frame[], owner: Owner, delay?: number): Advice | undefined {
  const hook = owner.kind === 'test' ? 'afterEach' : 'afterAll';
  const frames = stack.filter((frame) => frame.line !== undefined && classifyFile(frame.file) !== 'runtime');
  const caller = frames.find((frame) => !isEnvironmentFrame(frame) && !isWrapperFrame(frame));
  for (const library of new Set(frames.map(libraryOf))) {
    const own = frames.filter((frame) => libraryOf(frame) === library);
    const advice = caller && library?.advise?.({ kind, caller, frames: own, delay, hook, global: owner.realm.global });
    if (advice) return advice;
  }
  return undefined;
}

/** Puts advice into a draft, which then stands for the plain one. */
export function withAdvice(draft: Draft, advice: Advice | undefined): Draft {
  if (!advice) return draft;
  const { kind, message, owner, frames } = draft;
  const at = advice.setBy && callInTest(owner.path, owner.name.titles.at(-1) ?? '', advice.setBy);
  return {
    ...draft,
    message: advice.note ? `${message}: ${advice.note}` : message,
    hint: advice.hint ?? draft.hint,
    isFixable: true,
    ...(at && { at, isFixedAtCall: true, frames: () => [...frames(), { ...at, scheduled: true }] }),
    replaces: [...(draft.replaces ?? []), ...(advice.note || at ? [{ kind, message, frames }] : [])],
  };
}

/** Leaves out the frames of a library that only passes calls on. */
export function throughWrappers(draft: Draft): Draft {
  const frames = draft.frames();
  if (!frames.some(isWrapperFrame)) return { ...draft, frames: () => frames };
  const plain = { kind: draft.kind, message: draft.message, frames: () => frames };
  return {
    ...draft,
    frames: () => frames.filter((frame) => !isWrapperFrame(frame)),
    replaces: [...(draft.replaces ?? []), plain],
  };
}
