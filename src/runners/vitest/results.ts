/** Puts our failures in Vitest's results. */
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { session } from '../../core/lifecycle/session.ts';
import { parseStack } from '../../stack/parse.ts';
import type { Runner, Task } from './types.ts';

/** Vitest would map the stack of a page's error, and ours is mapped already. It takes these as they are. */
function mappedFrames(failure: Error): { stacks?: object[] } {
  if (!session.platform.isPage) return {};
  return {
    stacks: parseStack(failure).map(({ function: method = '', file, line, column }) => ({
      method,
      file,
      line,
      column,
    })),
  };
}

export function addFailure(task: Task, failure: Error | undefined): void {
  if (!task.result) return;
  task.result.errors?.forEach(hideOwnFrames);
  if (!failure) return;
  const error = { name: failure.name, message: failure.message, stack: failure.stack, ...mappedFrames(failure) };
  // Vitest 5 prints the errors of each attempt.
  for (const outcome of [task.result, ...(task.result.attempts?.slice(-1) ?? [])]) {
    outcome.state = 'fail';
    (outcome.errors ??= []).push(error);
  }
}

/**
 * A file's result may be on its way to the main process already: Vitest 3 sends it before `onAfterRunSuite`, and every
 * version before `onAfterRunFiles`. So it is sent again.
 */
export async function addFileFailure(runner: Runner, file: Task, failure: Error | undefined): Promise<void> {
  addFailure(file, failure);
  if (!failure) return;
  // Reporters pass over the errors of a file whose tests were all skipped.
  file.mode = 'run';
  await runner.onTaskUpdate?.([[file.id, file.result, file.meta]], []);
}
