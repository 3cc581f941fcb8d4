/** Runs a test command with the preload in its environment, and gathers what its processes tell. */
import type { StdioOptions } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, sep } from 'node:path';
import type { RunEvent } from '../core/events.ts';
import { EVENTS_PREFIX, INSIDE_VARIABLE, RUN_VARIABLE, SETTINGS_FILE } from '../core/handover.ts';
import type { Settings } from '../core/settings.ts';
import { UserError } from '../core/user-error.ts';
import { type Run, runOf } from '../report/run.ts';
import { type Exit, runCommand } from './processes.ts';

/** Every node_modules/.bin from here up, as npm gives to a script. */
function binFolders(folder: string): string[] {
  const parent = dirname(folder);
  return [join(folder, 'node_modules', '.bin'), ...(parent === folder ? [] : binFolders(parent))];
}

function environmentFor(folder: string, root: string): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = { ...process.env, [RUN_VARIABLE]: folder };
  // When a test starts this command, the run is a new one and not a part of that test's.
  delete env[INSIDE_VARIABLE];
  delete env['NODE_TEST_CONTEXT'];
  const preload = join(import.meta.dirname, 'preload.cjs').replace(/[\\"]/g, '\\$&');
  env['NODE_OPTIONS'] = `--require "${preload}" ${env['NODE_OPTIONS'] ?? ''}`.trimEnd();
  // One word, with `=`: given `--preload path`, Bun takes `bun test` for the script of that name, without end.
  const forBun = `--preload=${join(import.meta.dirname, 'preload.cjs').replaceAll(sep, '/')}`;
  env['BUN_OPTIONS'] = `${/\s/.test(forBun) ? `"${forBun}"` : forBun} ${env['BUN_OPTIONS'] ?? ''}`.trimEnd();
  const pathKey = Object.keys(env).find((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  // As under npx, the project's own runner comes before a global one.
  env[pathKey] = [...binFolders(root).filter((bin) => existsSync(bin)), env[pathKey]].join(delimiter);
  return env;
}

function* eventsIn(path: string): Generator<RunEvent> {
  const bytes = readFileSync(path);
  // A last line with no end was cut off by a crash.
  for (let start = 0, end; (end = bytes.indexOf(10, start)) !== -1; start = end + 1) {
    yield JSON.parse(bytes.toString('utf8', start, end)) as RunEvent;
  }
}

export async function observe(
  command: string[],
  settings: Settings,
  stdio?: StdioOptions,
): Promise<Exit & { run: Run }> {
  const folder = mkdtempSync(join(tmpdir(), 'loose-ends-'));
  try {
    writeFileSync(join(folder, SETTINGS_FILE), JSON.stringify(settings));
    const exit = await runCommand(command, environmentFor(folder, settings.root), `${RUN_VARIABLE}=${folder}`, stdio);
    if (!existsSync(folder)) {
      throw new UserError(`the folder ${folder} was deleted while the tests ran, and what they left behind was in it.`);
    }
    const files = readdirSync(folder).filter((name) => name.startsWith(EVENTS_PREFIX));
    return { ...exit, run: runOf(files.sort().map((name) => eventsIn(join(folder, name)))) };
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
