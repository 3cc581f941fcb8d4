import { INSIDE_VARIABLE } from '../../core/handover.ts';
import { session } from '../../core/session.ts';

/** Keeps processes that tests start from being taken for more of the run. Returns the way to undo that. */
export function markChildrenAsInside(env: NodeJS.ProcessEnv = process.env): () => void {
  if (session.isStandalone) return () => {};
  // A test may have frozen the environment, or put anything in its place.
  Reflect.set(Object(env) as object, INSIDE_VARIABLE, '1');
  return () => Reflect.deleteProperty(Object(env) as object, INSIDE_VARIABLE);
}
