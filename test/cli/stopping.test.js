import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { runCommand } from '../../src/cli/processes.ts';
import { createFolder } from '../support/folder.js';
import { command } from '../support/paths.js';
import { inProject } from '../support/project.js';
import { jest30, node24 } from '../support/runners.js';

const patience = { timeout: 60_000 };
const isAlive = (pid) => fs.existsSync(`/proc/${pid}`) && !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));

describe('Ctrl-C', () => {
  /** Its teardown ends when a file named "go" is there. */
  const TEARS_DOWN = `const fs = require('node:fs');
    process.on('SIGINT', () => fs.appendFileSync('log', 'SIGINT '));
    setInterval(() => fs.existsSync('go') && process.exit((fs.appendFileSync('log', 'done'), 130)), 20);
    fs.writeFileSync('ready', String(process.pid));`;

  const interrupting = (use) =>
    inProject(node24, { 'runner.cjs': TEARS_DOWN }, async (project) => {
      // In a group of its own, as under a terminal.
      const child = spawn(process.execPath, [command, 'node', 'runner.cjs'], { cwd: project.root, detached: true });
      let stderr = '';
      child.stderr.on('data', (text) => (stderr += text));
      await vi.waitUntil(() => project.read('ready'), patience);
      const closed = once(child, 'close');
      const untilTold = () => vi.waitUntil(() => stderr.includes('Ctrl-C again'), patience);
      return use({ project, pid: child.pid, untilTold, status: async () => (await closed)[0] });
    });

  it.each([
    ['from a terminal', -1],
    ['sent to the command alone', 1],
  ])('%s reaches the runner once, and its teardown gets its time', (_, sign) =>
    interrupting(async ({ project, pid, untilTold, status }) => {
      process.kill(sign * pid, 'SIGINT');
      await untilTold();
      project.write({ go: '' });
      expect([await status(), project.read('log')]).toEqual([130, 'SIGINT done']);
    }),
  );

  it('a second time forces the end', () =>
    interrupting(async ({ project, pid, untilTold, status }) => {
      process.kill(-pid, 'SIGINT');
      await untilTold();
      process.kill(-pid, 'SIGINT');
      expect([await status(), isAlive(project.read('ready'))]).toEqual([130, false]);
    }));
});

it.each([node24, jest30])('names the test that hung, and what it waited for, under $name', (runner) => {
  const test = `it('hangs', async () => {
    setTimeout(() => require('node:fs').writeFileSync('ready', ''), 1500);
    await new Promise((resolve) => setTimeout(resolve, 600_000));
  }${runner.family === 'jest' ? ', 700_000' : ''});`;
  return inProject(runner, { 'a.test.js': test }, async (project) => {
    const { child, finished } = project.start(['node', command, ...runner.command]);
    await vi.waitUntil(() => project.read('ready') !== undefined, patience);
    child.kill('SIGTERM');
    const { stderr } = await finished;
    expect(stderr).toMatch(
      /Still running.*\n +a.test.js › hangs\n +waiting at a.test.js:3\n(.*\n)?.*waiting for setTimeout of 600000 ms/,
    );
    expect(stderr).not.toContain('nothing left behind');
  });
});

describe('without /proc', () => {
  const { folder } = createFolder();

  it('and without ps, what the command leaves is still stopped', async () => {
    const file = path.join(folder, 'pid');
    await runCommand(['sh', '-c', `sleep 600 & echo $! > "$0"`, file], process.env, 'NO=MARKER', 'ignore', 'group');
    expect(isAlive(fs.readFileSync(file, 'utf8').trim())).toBe(false);
  });
});
