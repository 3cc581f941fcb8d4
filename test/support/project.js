// A throwaway project with a real runner and the built package installed.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { refuseOutsideMatrix } from './matrix.js';
import { checkout, command, modulesOf, nodeFolder, staged } from './paths.js';

const TIME_LIMIT_MS = 100_000;

/** The outer runner's own variables would make the inner one take itself for a worker. */
const isInherited = (name) =>
  !/^(VITEST|JEST|NODE_(ENV|OPTIONS|TEST)|LOOSE_ENDS|GITHUB_|FORCE_COLOR|COLUMNS|npm_|CI$)/.test(name);

export class Project {
  /** A test file's first line gets the runner's prelude in front of it, so that lines keep their numbers. */
  constructor(runner, files, { installed = true } = {}) {
    refuseOutsideMatrix(runner);
    this.runner = runner;
    this.base = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-test-')));
    // Every test runs in a path with a space and parentheses.
    this.root = path.join(this.base, 'my app (v2)');
    this.temporary = path.join(this.base, 'tmp');
    fs.mkdirSync(this.temporary);
    this.write({ 'package.json': '{}', ...files });
    fs.symlinkSync(modulesOf(runner.packages), path.join(this.base, 'node_modules'));
    if (installed) {
      const own = path.join(this.root, 'node_modules/loose-ends');
      fs.cpSync(staged, own, { recursive: true });
      fs.symlinkSync(path.join(checkout, 'node_modules'), path.join(own, 'node_modules'));
    }
  }

  write(files) {
    for (const [name, content] of Object.entries(files)) {
      const isText = typeof content === 'string';
      const prelude = isText && /\.test\.js$/.test(name) ? `${this.runner.prelude} ` : '';
      fs.mkdirSync(path.dirname(path.join(this.root, name)), { recursive: true });
      fs.writeFileSync(
        path.join(this.root, name),
        isText ? prelude + content : Buffer.isBuffer(content) ? content : JSON.stringify(content),
      );
    }
  }

  read(name) {
    const file = path.join(this.root, name);
    return fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : undefined;
  }

  /** Starts a command. `finished` resolves with its exit status and output. */
  start([name, ...args], env = {}) {
    const inherited = Object.fromEntries(Object.entries(process.env).filter(([key]) => isInherited(key)));
    const bins = [nodeFolder(this.runner.node), path.join(this.base, 'node_modules/.bin'), process.env.PATH];
    const child = spawn(name, args, {
      cwd: this.root,
      env: {
        ...inherited,
        PATH: bins.join(path.delimiter),
        NO_COLOR: '1',
        TMPDIR: this.temporary,
        // A runner is linked, so it does not find the project's packages from where it lies.
        NODE_PATH: path.join(this.root, 'node_modules'),
        ...env,
      },
      timeout: TIME_LIMIT_MS,
    });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
    const finished = new Promise((resolve, reject) => {
      child
        .on('error', reject)
        .on('close', (status) => resolve({ status, ...output, output: output.stdout + output.stderr }));
    });
    return { child, output, finished };
  }

  exec(commandLine, env) {
    return this.start(commandLine, env).finished;
  }

  /** Runs `loose-ends` with exactly these arguments. */
  cli(args, env) {
    return this.exec(['node', command, ...args], env);
  }

  /** Runs the project's runner under the command or, with `bare`, without it. */
  async run({ flags = [], args = [], env, bare = false } = {}) {
    for (const name of ['report.json', 'verdicts']) fs.rmSync(path.join(this.root, name), { force: true });
    const tests = [...this.runner.command, ...this.runner.reporting, ...args];
    const result = await (bare
      ? this.exec(tests, env)
      : this.cli(['--json', 'report.json', ...flags, '--', ...tests], env));
    const report = JSON.parse(this.read('report.json') ?? '{}');
    const verdicts = this.read('verdicts') ? this.runner.verdicts(this.read('verdicts')) : [];
    return {
      ...result,
      report,
      findings: report.findings,
      verdicts,
      verdict: (title) => verdicts.find((each) => each.title === title),
    };
  }

  remove() {
    if (process.env.KEEP_PROJECTS) process.stderr.write(`Kept ${this.root}\n`);
    else fs.rmSync(this.base, { recursive: true, force: true });
  }
}

/** Runs `use` with a project, and removes the project afterwards. */
export async function inProject(runner, files, use, options) {
  const project = new Project(runner, files, options);
  try {
    return await use(project);
  } finally {
    project.remove();
  }
}

export const runOnce = (runner, files, options) => inProject(runner, files, (project) => project.run(options));

/** "kind title line" for each finding, sorted: the gist of a report. */
export const gist = (findings) =>
  findings.map(({ kind, owner, at }) => `${kind} ${owner.titles.at(-1) ?? '(file)'} ${at?.file}:${at?.line}`).sort();
