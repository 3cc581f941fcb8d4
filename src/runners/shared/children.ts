import { INSIDE_VARIABLE, SHIM_VARIABLE } from '../../core/handover.ts';
import { session } from '../../core/lifecycle/session.ts';

/** Keeps processes that tests start from being taken for more of the run. Returns the way to undo that. */
export function markChildrenAsInside(env: NodeJS.ProcessEnv = process.env): () => void {
  if (session.isStandalone) return () => {};
  // A test may have frozen the environment, or put anything in its place.
  Reflect.set(Object(env) as object, INSIDE_VARIABLE, '1');
  const { PATH, [SHIM_VARIABLE]: shim } = Object(env) as NodeJS.ProcessEnv;
  // A test may give a child nothing but the PATH, and our `node` would then take it for a runner.
  if (shim && PATH) Reflect.set(env, 'PATH', PATH.replaceAll(`${shim}:`, ''));
  return () => Reflect.deleteProperty(Object(env) as object, INSIDE_VARIABLE);
}
