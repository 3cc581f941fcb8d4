/** Starts the test command, and sees to it that no process of the run outlives it. */
import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../core/user-error.ts';
import { type Means, meansHere, type Tree, treeFinder } from './run/process-tree.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long leftover processes get to end by themselves before they are killed. */
const PATIENCE_MS = 3000;
/** After Ctrl-C, a shell may exit at once while the runner under it is still tearing down. */
const TEARDOWN_MS = 60_000;
/** npx passes on a Ctrl-C that has reached us already. */
const ECHO_MS = 300;

export interface Exit {
  code: number;
  /** The signal that stopped this process, if one did. */
  signal?: (typeof SIGNALS)[number];
  /** It was killed at its time limit. */
  isCutOff?: boolean;
}

function start([name = '', ...args]: string[], options: Parameters<typeof spawn>[2]): [ChildProcess, Promise<number>] {
  // Only Windows needs help to start a script such as npm.cmd.
  const launch = process.platform === 'win32' ? (createRequire(import.meta.url)('cross-spawn') as typeof spawn) : spawn;
  const child = launch(name, args, options);
  const exited = new Promise<number>((resolve, reject) => {
    child.on('exit', (status) => resolve(status ?? 1));
    child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      reject(new UserError(code === 'ENOENT' ? `command not found: ${name}` : `cannot run ${name}: ${message}`));
    });
  });
  return [child, exited];
}

/** For a command inside an outer run, which looks after the processes and the signals. */
export function runInside(command: string[], env: NodeJS.ProcessEnv): Promise<number> {
  // Ctrl-C reaches the command too, and its teardown must not be cut short by our end.
  process.on('SIGINT', () => {});
  return start(command, { env, stdio: 'inherit' })[1];
}

/**
 * A terminal sends Ctrl-C to the whole process group, and `kill` to us alone. Node does not say which, so an idle
 * process waits in the group to be hit too.
 */
function groupWitness(means: Means): { wasHit(): Promise<boolean>; dismiss(): void } {
  if (means === 'taskkill' || means === 'group')
    return { wasHit: () => Promise.resolve(means === 'taskkill'), dismiss: () => {} };
  const witness = spawn('/bin/sh', ['-c', 'read line'], { stdio: ['pipe', 'ignore', 'ignore'], env: {} });
  const hit = new Promise<boolean>((resolve) =>
    witness.on('exit', (_, signal) => resolve(signal !== null)).on('error', () => resolve(false)),
  );
  return { wasHit: () => Promise.race([hit, sleep(ECHO_MS, false)]), dismiss: () => void witness.kill('SIGKILL') };
}

async function awaitEnd(tree: Tree, ms: number): Promise<void> {
  for (const deadline = Date.now() + ms; tree.signal(0); await sleep(20)) {
    if (Date.now() >= deadline) return void tree.signal('SIGKILL');
  }
}

/** `marker` is an entry of `env`, as NAME=value, that no other run has. */
export async function runCommand(
  command: string[],
  env: NodeJS.ProcessEnv,
  marker: string,
  stdio: StdioOptions = 'inherit',
  means = meansHere(),
  limitMs?: number,
): Promise<Exit> {
  const findTree = treeFinder(means, marker);
  const [child, exited] = start(command, { env, stdio, detached: means === 'group' });
  const tree = findTree(child);
  const witness = groupWitness(means);
  let stop: { signal: Exit['signal']; time: number; passedOn: Promise<void> } | undefined;

  async function passOn(signal: NodeJS.Signals): Promise<void> {
    // While the command is still there, its descendants can be told from others.
    tree.signal(0);
    // A shell between us and the runner does not pass a signal on.
    if (!(await witness.wasHit())) tree.signal(signal);
    if (signal === 'SIGINT')
      setTimeout(
        () => process.stderr.write('\nloose-ends: waiting for the tests to stop. Ctrl-C again forces the end.\n'),
        PATIENCE_MS,
      ).unref();
    else await awaitEnd(tree, PATIENCE_MS).then(() => child.kill('SIGKILL'));
  }
  const onSignal = (signal: NodeJS.Signals): void => {
    stop ??= { signal: signal as Exit['signal'], time: Date.now(), passedOn: passOn(signal) };
    if (Date.now() - stop.time < ECHO_MS) return;
    tree.signal('SIGKILL');
    child.kill('SIGKILL');
  };
  for (const each of SIGNALS) process.on(each, onSignal);
  let isCutOff: true | undefined;
  const cutOff = (): void => {
    isCutOff = true;
    tree.signal('SIGKILL');
    child.kill('SIGKILL');
  };
  const limit = limitMs === undefined ? undefined : setTimeout(cutOff, limitMs);

  try {
    const code = await exited;
    // The command can die of Ctrl-C a moment before we hear of it.
    if (code !== 0) await sleep(0);
    await stop?.passedOn;
    // A worker that crashed, or was made to exit, leaves its children behind.
    if (stop || tree.signal('SIGTERM')) await awaitEnd(tree, stop?.signal === 'SIGINT' ? TEARDOWN_MS : PATIENCE_MS);
    return { code, signal: stop?.signal, isCutOff };
  } finally {
    clearTimeout(limit);
    witness.dismiss();
    for (const each of SIGNALS) process.off(each, onSignal);
  }
}
