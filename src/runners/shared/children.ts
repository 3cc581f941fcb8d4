/** The environment that a test's child processes inherit. */
import { delimiter } from 'node:path';
import { INSIDE_VARIABLE, SHIM_VARIABLE } from '../../core/handover.ts';
import { isObject, peek } from '../../core/intercept/peek.ts';
import { session } from '../../core/lifecycle/session.ts';

const OWN_FLAGS = {
  NODE_OPTIONS: /--require "((?:[^"\\]|\\.)*preload\.cjs)"/g,
  BUN_OPTIONS: /"--preload=([^"]*preload\.cjs)"|--preload=(\S*preload\.cjs)/g,
};

/** The variables as they would be without the command. `isOwn` is asked about each preload, with forward slashes. */
export function withoutOwnFlags(env: NodeJS.ProcessEnv, isOwn: (path: string) => boolean): NodeJS.ProcessEnv {
  const changes: NodeJS.ProcessEnv = {};
  for (const [name, flag] of Object.entries(OWN_FLAGS)) {
    const options = peek(env, name);
    if (typeof options !== 'string') continue;
    const rest = options.replace(new RegExp(` ?(?:${flag.source})`, 'g'), (whole, ...paths: unknown[]) => {
      const path = String(paths[0] ?? paths[1]);
      return isOwn(path.replace(/\\\\/g, '/').replace(/\\"/g, '"')) ? '' : whole;
    });
    if (rest !== options) changes[name] = rest.trim() || undefined;
  }
  return changes;
}

/** A test may have frozen the environment. */
function assign(env: object, values: NodeJS.ProcessEnv): void {
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) Reflect.deleteProperty(env, name);
    else Reflect.set(env, name, value);
  }
}

const isOwnPreload = (path: string): boolean =>
  session.platform.isOwnFile(path) || session.platform.isOwnFile(path.replaceAll('/', '\\'));

/** Keeps processes that tests start from being taken for more of the run. Returns the way to undo that. */
export function markChildrenAsInside(env = peek<NodeJS.ProcessEnv>(process, 'env')): () => void {
  if (session.isStandalone || !isObject(env) || peek(env, INSIDE_VARIABLE)) return () => {};
  // Jest's copy is a proxy on Windows.
  const own = { NODE_OPTIONS: env['NODE_OPTIONS'], BUN_OPTIONS: env['BUN_OPTIONS'] };
  const changes = withoutOwnFlags(own, isOwnPreload);
  const before = Object.fromEntries(Object.entries(own).filter(([name]) => name in changes));
  const { PATH, [SHIM_VARIABLE]: shim } = env;
  // A test may give a child nothing but the PATH, and our `node` would then take it for a runner.
  if (shim && PATH) changes['PATH'] = PATH.replaceAll(`${shim}${delimiter}`, '');
  assign(env, { ...changes, [INSIDE_VARIABLE]: '1' });
  return () => assign(env, { ...before, [INSIDE_VARIABLE]: undefined });
}
