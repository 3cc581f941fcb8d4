/** The source map of a script that exists only in the memory of the test server. */
import { get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { inlineMapAt, mapAddressIn } from '../../stack/inline-map.ts';

const TIME_LIMIT_MS = 10_000;

/** It asks the socket that `request` came in on, and so no other server, whatever host the page has named. */
function fetchOwn({ pathname, search }: URL, { socket, headers }: IncomingMessage): Promise<string> {
  const target = { host: socket.localAddress, port: socket.localPort, path: pathname + search };
  const options = { headers: { host: headers.host }, agent: false, signal: AbortSignal.timeout(TIME_LIMIT_MS) };
  return new Promise((resolve, reject) => {
    get({ ...target, ...options }, (response) => resolve(text(response))).on('error', reject);
  });
}

export async function servedMap(script: URL, request: IncomingMessage): Promise<object | undefined> {
  try {
    const address = mapAddressIn(await fetchOwn(script, request));
    if (!address) return undefined;
    return inlineMapAt(address) ?? (JSON.parse(await fetchOwn(new URL(address, script), request)) as object);
  } catch {
    // It has no map that can be read, and its frames stay as they are.
    return undefined;
  }
}
