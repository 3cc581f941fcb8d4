import { once } from 'node:events';
import http from 'node:http';
import { afterAll, beforeAll } from 'vitest';
import { CHROMIUM_FLAGS, chromium } from './browsers.js';

export { chromium };
export const flags = [
  ...CHROMIUM_FLAGS,
  '--disable-quic',
  '--disable-component-update',
  '--disable-sync',
  '--no-first-run',
];
export const launchOptions = JSON.stringify({ executablePath: chromium, args: flags });

export const browserRunner = (command, read) => ({
  packages: 'newest',
  node: 24,
  prelude: '',
  command,
  reporting: [],
  verdicts: () => [],
  read,
});

/** A loopback server for the length of a test file, which lists what it is asked for. */
export function useServer(answer = (_, response) => response.end()) {
  const state = { requests: [], origin: '' };
  const server = http.createServer((request, response) => {
    state.requests.push(request.url);
    answer(request, response.setHeader('access-control-allow-origin', '*'));
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    state.origin = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(() => void server.close().closeAllConnections());
  return state;
}
