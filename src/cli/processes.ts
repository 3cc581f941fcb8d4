/** Starts the test command, and sees to it that no process of the run outlives it. */
import { type ChildProcess, spawn, spawnSync, type StdioOptions } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { UserError } from '../core/user-error.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long processes get to end by themselves before they are killed. */
const PATIENCE_MS = 3000;

export interface Exit {
  code: number;
  /** The signal that stopped this process, if one did. */
  signal?: (typeof SIGNALS)[number];
}

function readProc(pid: string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

function listProcesses(): string[] {
  return process.platform === 'linux' && existsSync('/proc')
    ? readdirSync('/proc').filter((name) => /^\d+$/.test(name))
    : [];
}

/** On Linux a process shows its environment, which finds the run's processes even once they are orphans. */
function markedProcesses(marker: string, older: Set<string>): number[] {
  const groupOf = (pid: string): string | undefined => readProc(pid, 'stat').split(') ').at(-1)?.split(' ')[2];
  return (
    listProcesses()
      .filter((pid) => !older.has(pid) && readProc(pid, 'environ').includes(`${marker}\0`))
      // One that has a group of its own was detached on purpose, as a build daemon is.
      .filter((pid) => groupOf(pid) === groupOf('self'))
      .map(Number)
  );
}

function descendantsOf(root: number): number[] {
  const rows = spawnSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).stdout?.trim().split('\n') ?? [];
  const pairs = rows.map((row) => row.trim().split(/\s+/).map(Number));
  const family = new Set([root]);
  for (const parent of family) for (const [pid, ppid] of pairs) if (pid && ppid === parent) family.add(pid);
  return [...family];
}

/** Returns those that were there to be signalled. */
function signalAll(pids: number[], signal: NodeJS.Signals | 0): number[] {
  return pids.filter((pid) => {
    try {
      return process.kill(pid, signal);
    } catch {
      return false;
    }
  });
}

async function stopAll(find: () => number[], signal: NodeJS.Signals): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  let left = signalAll(find(), signal);
  while (left.length > 0 && Date.now() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    left = find();
  }
  signalAll(left, 'SIGKILL');
}

function finderFor(child: ChildProcess, marker: string, older: Set<string>): () => number[] {
  if (process.platform === 'linux') return () => markedProcesses(marker, older);
  const isRunning = child.exitCode === null && child.signalCode === null;
  const known = isRunning && child.pid !== undefined ? descendantsOf(child.pid) : [];
  return () => signalAll(known, 0);
}

/** `marker` is an entry of `env`, as NAME=value, that no other run has. */
export async function runCommand(
  [name = '', ...args]: string[],
  env: NodeJS.ProcessEnv,
  marker: string,
  stdio: StdioOptions = 'inherit',
): Promise<Exit> {
  // Only Windows needs help to start a script such as npm.cmd.
  const start = process.platform === 'win32' ? (createRequire(import.meta.url)('cross-spawn') as typeof spawn) : spawn;
  const older = new Set(listProcesses());
  const child = start(name, args, { env, stdio });
  let signal: Exit['signal'];
  let stopping: Promise<void> | undefined;
  const onSignal = (received: NodeJS.Signals): void => {
    signal ??= received as Exit['signal'];
    // A shell between us and the runner does not pass a signal on.
    stopping ??= stopAll(finderFor(child, marker, older), received).then(() => void child.kill('SIGKILL'));
  };
  for (const each of SIGNALS) process.on(each, onSignal);

  try {
    const code = await new Promise<number>((resolve, reject) => {
      child.on('exit', (status) => resolve(status ?? 1));
      child.on('error', (error: NodeJS.ErrnoException) => {
        reject(
          new UserError(
            error.code === 'ENOENT' ? `command not found: ${name}` : `cannot run ${name}: ${error.message}`,
          ),
        );
      });
    });
    // A worker that crashed, or was made to exit, leaves its children behind.
    await (stopping ?? stopAll(finderFor(child, marker, older), 'SIGTERM'));
    return { code, signal };
  } finally {
    for (const each of SIGNALS) process.off(each, onSignal);
  }
}
