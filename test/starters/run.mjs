// Generates each framework's starter in a temporary folder, and uses the packed product in it as a new user would.
// Usage: npm run test:starters [-- NAME...]. With STARTERS=FOLDER, the projects are kept there and used again.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { checkout, nodeFolder } from '../support/paths.js';
import { starters } from './starters.mjs';

const TIME_LIMIT_MS = 900_000;
const base = process.env.STARTERS ?? fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-starters-'));
const chromium = spawnSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).stdout.trim();
if (!chromium) throw new Error('Chromium is not installed. On Debian, run `bash .ci/browsers`.');

const PAGE = '<title>Playwright</title><a href="/intro">Get started</a><h1>Installation</h1>';
const site = http.createServer((_, response) => response.setHeader('content-type', 'text/html').end(PAGE));
await once(site.listen(0, '127.0.0.1').unref(), 'listening');

const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(?!config_registry)/.test(name))),
  PATH: [path.join(base, 'bin'), nodeFolder(24), process.env.PATH].join(path.delimiter),
  CI: '1',
  NO_COLOR: '1',
  npm_config_yes: 'true',
  DO_NOT_TRACK: '1',
  NG_CLI_ANALYTICS: 'false',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  EXPO_NO_TELEMETRY: '1',
  EXPO_OFFLINE: '1',
  STORYBOOK_DISABLE_TELEMETRY: '1',
  CHROME_BIN: path.join(base, 'bin/google-chrome'),
  PLAYWRIGHT_BROWSERS_PATH: path.join(base, 'browsers'),
  SITE: `http://127.0.0.1:${site.address().port}/`,
};

async function exec([name, ...args], cwd) {
  const child = spawn(name, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'], timeout: TIME_LIMIT_MS });
  const [[status], ...outputs] = await Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  return { status, output: outputs.join('') };
}

function write(folder, files, options) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content, options);
  }
}

/** The installed Chromium, kept to loopback, under the names that each tool looks for. */
function provideBrowser(app) {
  const flags = `--no-sandbox --disable-background-networking --no-proxy-server '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost'`;
  const list = path.join(app, 'node_modules/playwright-core/browsers.json');
  const revisions = fs.existsSync(list) ? JSON.parse(fs.readFileSync(list, 'utf8')).browsers : [];
  const shells = revisions
    .filter(({ name }) => name === 'chromium-headless-shell')
    .map(
      ({ revision }) =>
        `browsers/chromium_headless_shell-${revision}/chrome-headless-shell-linux64/chrome-headless-shell`,
    );
  for (const name of ['bin/google-chrome', ...shells])
    write(base, { [name]: `#!/bin/sh\nexec ${chromium} ${flags} "$@"\n` }, { mode: 0o755 });
}

/** Returns what the generator printed, if it failed. */
async function generate(folder, starter) {
  const stamp = path.join(folder, 'generated');
  if (fs.existsSync(stamp)) return undefined;
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  for (const line of starter.generate) {
    const { status, output } = await exec(['sh', '-c', line], folder);
    if (status !== 0 || (!fs.existsSync(path.join(folder, 'app/node_modules')) && !line.includes('create-vite')))
      return `\`${line}\` printed:\n${output.slice(-1500)}`;
  }
  fs.writeFileSync(stamp, '');
  return undefined;
}

function marksIn(files) {
  return Object.entries(files).flatMap(([file, source]) =>
    source.split('\n').flatMap((line, index) => {
      const kind = /\/\/ finds: (\w+)/.exec(line)?.[1];
      return kind ? [`${kind} ${file}:${index + 1}`] : [];
    }),
  );
}

/** Returns what is wrong, with the output of the run that showed it. */
async function tryOut(app, { test, planted }) {
  const [report, baseline] = ['report.json', 'loose-ends.baseline.json'].map((name) => path.join(app, name));
  const cli = (...args) => exec(['node', 'node_modules/loose-ends/dist/cli.cjs', ...args, '--', ...test], app);
  async function watch() {
    const result = await cli('--json', report);
    const { findings = [], tests = 0 } = fs.existsSync(report) ? JSON.parse(fs.readFileSync(report, 'utf8')) : {};
    fs.rmSync(report, { force: true });
    const found = findings
      .filter(({ level }) => level !== 'known')
      .map(({ kind, at }) => `${kind} ${at?.file}:${at?.line}`);
    return {
      ...result,
      found,
      isQuiet: result.status === 0 && tests > 0 && found.length === 0 && !/unwatched/.test(result.output),
    };
  }
  for (const name of [baseline, ...Object.keys(planted)]) fs.rmSync(path.resolve(app, name), { force: true });

  const untouched = await watch();
  if (!untouched.isQuiet) return `is not green and quiet untouched\n${untouched.output}`;

  write(app, planted);
  const dirty = await watch();
  const marks = marksIn(planted);
  const wrong = [
    ...marks.filter((mark) => !dirty.found.includes(mark)).map((mark) => `missed ${mark}`),
    ...dirty.found.filter((each) => !marks.includes(each)).map((each) => `also found ${each}`),
  ];
  if (dirty.status !== 1 || wrong.length > 0)
    return `exited with ${dirty.status}: ${wrong.join(', ')}\n${dirty.output}`;

  // With the mistakes still in, so that the baseline has entries which the next run must match.
  const init = await cli('init');
  const adopted = await watch();
  return init.status === 0 && adopted.isQuiet ? undefined : `is not green after init\n${init.output}${adopted.output}`;
}

async function check(name, tarball) {
  const starter = starters[name];
  if (!starter) return `is no starter. There are: ${Object.keys(starters).join(', ')}`;
  const failure = await generate(path.join(base, name), starter);
  if (failure) return `could not be generated. ${failure}`;
  const app = path.join(base, name, 'app');
  write(app, starter.files ?? {});
  for (const [file, edit] of Object.entries(starter.edits ?? {}))
    write(app, { [file]: edit(fs.readFileSync(path.join(app, file), 'utf8')) });
  provideBrowser(app);
  fs.rmSync(path.join(app, 'node_modules/loose-ends'), { recursive: true, force: true });
  const install = await exec(['npm', 'install', '--no-save', '--no-audit', tarball], app);
  return install.status === 0 ? tryOut(app, starter) : `could not install the product\n${install.output}`;
}

try {
  fs.mkdirSync(base, { recursive: true });
  const packed = await exec(['npm', 'pack', '--ignore-scripts', '--pack-destination', base], checkout);
  const tarball = path.join(base, /^loose-ends-.*\.tgz$/m.exec(packed.output)[0]);
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(starters)) {
    const problem = await check(name, tarball);
    console.log(`${problem ? '✖' : '✓'} ${name} ${problem ?? ''}`);
    if (problem) process.exitCode = 1;
  }
} finally {
  if (!process.env.STARTERS) fs.rmSync(base, { recursive: true, force: true });
}
