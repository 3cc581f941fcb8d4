/** In a package manager or cross-env: sees that the programs which it starts still get the preload. */
import { delimiter } from 'node:path';
import { INSIDE_VARIABLE, preloadFlag, RUN_VARIABLE, SHIM_VARIABLE, withPreload } from '../../core/handover.ts';
import { beforeEachCall } from '../../core/intercept/patch.ts';

function restore(pairs: string[], flag: string, shim: string): string[] {
  const valueOf = (name: RegExp): string | undefined => pairs.find((pair) => name.test(pair))?.replace(/^[^=]*=/, '');
  if (!valueOf(new RegExp(`^${RUN_VARIABLE}=`)) || valueOf(new RegExp(`^${INSIDE_VARIABLE}=`))) return pairs;
  const options = withPreload(valueOf(/^NODE_OPTIONS=/i), flag);
  // A package manager puts node_modules/.bin first, and that may have a `node` of its own.
  const withShim = (pair: string): string =>
    pair.replace(process.platform === 'win32' ? /^PATH=/i : /^PATH=/, () => `PATH=${shim}${delimiter}`);
  return [...pairs.filter((pair) => !/^NODE_OPTIONS=/i.test(pair)).map(withShim), `NODE_OPTIONS=${options}`];
}

export function keepEnvironment(preload: string): void {
  const shim = process.env[SHIM_VARIABLE];
  if (!shim) return;
  const { PATH = '', [INSIDE_VARIABLE]: isInside } = process.env;
  // Our `node` took itself off the PATH on the way here.
  if (!isInside && !PATH.split(delimiter).includes(shim)) process.env['PATH'] = `${shim}${delimiter}${PATH}`;
  beforeEachCall(process.getBuiltinModule('node:child_process').ChildProcess.prototype, 'spawn', (_, [options]) => {
    const spawning = Object(options) as { envPairs?: string[] };
    if (spawning.envPairs && !process.env[INSIDE_VARIABLE])
      spawning.envPairs = restore(spawning.envPairs, preloadFlag(preload), shim);
  });
}
