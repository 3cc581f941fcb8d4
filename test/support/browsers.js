import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { announceSkip } from './folder.js';

function findBrowser(label, ...names) {
  const folders = process.env.PATH.split(path.delimiter);
  const found = names
    .flatMap((name) => folders.map((folder) => path.join(folder, name)))
    .find((file) => fs.existsSync(file));
  if (found === undefined)
    announceSkip(`the ${label} tests`, 'it is not installed. On Debian, run `bash .ci/browsers`.');
  return found;
}

export const chromium = findBrowser('Chromium', 'chromium', 'chromium-browser', 'google-chrome');
export const firefox = findBrowser('Firefox', 'firefox-esr', 'firefox');

// Neither browser may reach anything but the test's own server.
export const CHROMIUM_FLAGS = [
  '--no-sandbox',
  '--disable-gpu',
  '--disable-background-networking',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

function firefoxArguments(profile, port) {
  const preferences = {
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': port,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': port,
    'network.proxy.failover_direct': false,
    'network.proxy.allow_bypass': false,
    'network.dns.forceResolve': '127.0.0.1',
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
  };
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  fs.writeFileSync(path.join(profile, 'user.js'), lines.join('\n'));
  return ['--headless', '--no-remote', '--profile', profile];
}

/** Opens a page that loads `script` from /assets/, and gives what the page posts to /result. */
export async function runInBrowser(browser, script, scratch) {
  let deliver;
  const result = new Promise((resolve) => (deliver = resolve));
  const asset = `/assets/${path.basename(script)}`;
  const server = http.createServer(async (request, response) => {
    if (request.url === '/result') deliver(JSON.parse(await text(request)));
    else if (request.url === '/')
      response.setHeader('content-type', 'text/html').write(`<script src="${asset}?v=1"></script>`);
    else if (request.url.startsWith(asset))
      response.setHeader('content-type', 'text/javascript; charset=utf-8').write(fs.readFileSync(script));
    else response.statusCode = 404;
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();

  const profile = fs.mkdtempSync(path.join(scratch, 'profile-'));
  const args =
    browser === firefox
      ? firefoxArguments(profile, port)
      : ['--headless', `--user-data-dir=${profile}`, ...CHROMIUM_FLAGS];
  const child = spawn(browser, [...args, `http://127.0.0.1:${port}/`], {
    stdio: 'ignore',
    detached: true,
    env: { ...process.env, HOME: profile },
  });
  const exited = once(child, 'exit');
  const failed = Promise.race([exited, once(AbortSignal.timeout(90_000), 'abort')]).then(() => {
    throw new Error(`${browser} gave no result`);
  });
  try {
    return { origin: `http://127.0.0.1:${port}`, ...(await Promise.race([result, failed])) };
  } finally {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
    await exited;
    server.closeAllConnections();
    server.close();
  }
}
