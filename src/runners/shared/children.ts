import { INSIDE_VARIABLE } from '../../core/handover.ts';
import { session } from '../../core/session.ts';

/** Keeps processes that tests start from being taken for more of the run. Returns the way to undo that. */
export function markChildrenAsInside(env: NodeJS.ProcessEnv = process.env): () => void {
  if (session.isStandalone) return () => {};
  env[INSIDE_VARIABLE] = '1';
  return () => delete env[INSIDE_VARIABLE];
}
