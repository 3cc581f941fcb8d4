/** Finds and signals the processes of a run, by whatever means the system has. */
import { type ChildProcess, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

export type Means = 'proc' | 'ps' | 'taskkill' | 'group';

export interface Tree {
  /** Returns whether there was any process to be signalled. With 0 it only asks. */
  signal(name: NodeJS.Signals | 0): boolean;
}

function listByPs(): number[][] | undefined {
  const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' });
  return stdout
    ? stdout
        .trim()
        .split('\n')
        .map((row) => row.trim().split(/\s+/).map(Number))
    : undefined;
}

/** With `group`, the command must be started as the leader of a process group. */
export function meansHere(): Means {
  if (process.platform === 'win32') return 'taskkill';
  if (existsSync('/proc/self/environ')) return 'proc';
  return listByPs() ? 'ps' : 'group';
}

function readProc(pid: string, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

const listProc = (): string[] => readdirSync('/proc').filter((name) => /^\d+$/.test(name));

function signalAll(pids: number[], name: NodeJS.Signals | 0): boolean {
  const reached = pids.filter((pid) => {
    try {
      return process.kill(pid, name);
    } catch {
      return false;
    }
  });
  return reached.length > 0;
}

/** On Linux a process shows its environment, which finds the run's processes even once they are orphans. */
function markedProcesses(marker: string, older: Set<string>): number[] {
  const groupOf = (pid: string): string | undefined => readProc(pid, 'stat').split(') ').at(-1)?.split(' ')[2];
  return (
    listProc()
      .filter((pid) => !older.has(pid) && readProc(pid, 'environ').includes(`${marker}\0`))
      // One that has a group of its own was detached on purpose, as a build daemon is.
      .filter((pid) => groupOf(pid) === groupOf('self'))
      .map(Number)
  );
}

/** Call it before the command starts, and the result with the command. `marker` is an entry of its environment. */
export function treeFinder(means: Means, marker: string): (child: ChildProcess) => Tree {
  const older = new Set(means === 'proc' ? listProc() : []);
  return (child) => {
    const isRunning = (): boolean => child.pid !== undefined && child.exitCode === null && child.signalCode === null;
    const { pid = NaN } = child;
    // An orphan no longer shows whose it was, so each look adds to those that are known.
    const family = new Set<number>();
    const signals: Record<Means, Tree['signal']> = {
      proc: (name) => signalAll(markedProcesses(marker, older), name),
      group: (name) => signalAll([-pid], name),
      ps(name) {
        const pairs = isRunning() ? (listByPs() ?? []) : [];
        if (isRunning()) family.add(pid);
        for (const parent of family) for (const [each, ppid] of pairs) if (each && ppid === parent) family.add(each);
        return signalAll([...family], name);
      },
      taskkill(name) {
        if (name !== 0 && isRunning()) spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { stdio: 'ignore' });
        return isRunning();
      },
    };
    return { signal: signals[means] };
  };
}
