/** The environment in which the test command runs. */
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join, sep } from 'node:path';
import { foldersUp, has, manifestIn, packageFolderOf } from '../../config/root.ts';
import { INSIDE_VARIABLE, preloadFlag, RUN_VARIABLE, SHIM_VARIABLE, withPreload } from '../../core/handover.ts';
import { workspacesOf } from './workspaces.ts';

/** The commands of ours that this one runs inside, so that a script cannot start itself without end. */
export const CHAIN_VARIABLE = 'LOOSE_ENDS_COMMANDS';

const PRELOAD = join(import.meta.dirname, 'preload.cjs');
/** A script that names the variable may overwrite it, and one that runs another may hide that. */
const MAY_DROP_OPTIONS = /NODE_OPTIONS|\b(?:turbo|make|just|bash|sh|dotenv|env-cmd)\b|\.sh\b/;

/** A task that is answered from a cache runs no test. A daemon would keep our preload after the run. */
const TASK_RUNNERS: Record<string, NodeJS.ProcessEnv> = {
  'turbo.json': { TURBO_FORCE: 'true' },
  'turbo.jsonc': { TURBO_FORCE: 'true' },
  'nx.json': { NX_SKIP_NX_CACHE: 'true', NX_DAEMON: 'false' },
};

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** Holds our flag for the batch file, whose own text would be read in the console's code page. */
const FLAG_VARIABLE = 'LOOSE_ENDS_FLAG';
/** npm's shims start `node`, and so find this. With its ending, the name finds the real one. */
const WINDOWS_SHIM = `@echo off
setlocal
if defined ${INSIDE_VARIABLE} goto run
set NODE_OPTIONS=%NODE_OPTIONS% %${FLAG_VARIABLE}%
:run
node.exe %*
exit /b %errorlevel%
`.replaceAll('\n', '\r\n');

/**
 * A `node` that puts our variables back, and then runs the next `node` on the PATH. That may be a version manager's shim,
 * which searches the PATH too, so ours takes itself off the PATH. The preload puts it back.
 */
function writeShim(folder: string): string {
  const bin = join(folder, 'bin');
  mkdirSync(bin);
  const script = `#!/bin/sh
shim=${quoted(bin)} flag=${quoted(preloadFlag(PRELOAD))}
if [ -z "$${INSIDE_VARIABLE}" ]; then
  case "$NODE_OPTIONS" in *"$flag"*) ;; *) NODE_OPTIONS="\${NODE_OPTIONS:+$NODE_OPTIONS }$flag" ;; esac
  export NODE_OPTIONS ${RUN_VARIABLE}=${quoted(folder)} ${SHIM_VARIABLE}="$shim"
fi
set -f
IFS=:
rest= next=
for each in $PATH; do
  case "$each" in "$shim" | */loose-ends-??????/bin) continue ;; esac
  rest="$rest:$each"
  if [ -z "$next" ] && [ -f "$each/node" ] && [ -x "$each/node" ]; then next="$each/node"; fi
done
PATH="\${rest#:}"
if [ -n "$next" ]; then exec "$next" "$@"; fi
exec ${quoted(process.execPath)} "$@"
`;
  if (process.platform === 'win32') writeFileSync(join(bin, 'node.cmd'), WINDOWS_SHIM);
  else writeFileSync(join(bin, 'node'), script, { mode: 0o755 });
  return bin;
}

function mayDropOptions(command: string[], root: string): boolean {
  const folders = [packageFolderOf(process.cwd()) ?? root, root, ...workspacesOf(root).map(({ folder }) => folder)];
  const scripts = [...new Set(folders)].flatMap((folder) => Object.values(manifestIn(folder)?.scripts ?? {}));
  return MAY_DROP_OPTIONS.test([...command, ...scripts].join('\n'));
}

export function chainEntry(command: string[]): string {
  return JSON.stringify([process.cwd(), command]);
}

export function environmentFor(folder: string, root: string, command: string[]): NodeJS.ProcessEnv {
  const folders = foldersUp(process.cwd());
  const forTasks = Object.entries(TASK_RUNNERS).filter(([name]) => folders.some((each) => has(each, name)));
  const env: NodeJS.ProcessEnv = {
    ...Object.fromEntries(forTasks.flatMap(([, set]) => Object.entries(set))),
    ...process.env,
    [RUN_VARIABLE]: folder,
    [CHAIN_VARIABLE]: chainEntry(command),
  };
  // When a test starts this command, the run is a new one and not a part of that test's.
  for (const name of [INSIDE_VARIABLE, SHIM_VARIABLE, 'NODE_TEST_CONTEXT']) delete env[name];
  env['NODE_OPTIONS'] = withPreload(env['NODE_OPTIONS'], preloadFlag(PRELOAD));
  // One word, with `=`: given `--preload path`, Bun takes `bun test` for the script of that name, without end.
  const forBun = `--preload=${PRELOAD.replaceAll(sep, '/')}`;
  env['BUN_OPTIONS'] = `${/\s/.test(forBun) ? `"${forBun}"` : forBun} ${env['BUN_OPTIONS'] ?? ''}`.trimEnd();
  const shim = mayDropOptions(command, root) ? [(env[SHIM_VARIABLE] = writeShim(folder))] : [];
  if (shim.length > 0 && process.platform === 'win32') env[FLAG_VARIABLE] = preloadFlag(PRELOAD);
  const pathKey = Object.keys(env).find((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  // As under npx, the project's own runner comes before a global one.
  const bins = folders.map((each) => join(each, 'node_modules', '.bin')).filter((bin) => existsSync(bin));
  env[pathKey] = [...shim, ...bins, env[pathKey]].join(delimiter);
  return env;
}
