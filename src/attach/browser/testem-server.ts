/** Testem's server: its client script gets a line that loads ours, and frames are mapped by the files that it serves. */
import { createReadStream, existsSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join, resolve } from 'node:path';
import { beforeEachCall } from '../../core/intercept/patch.ts';
import type { Frame } from '../../stack/frame.ts';
import { decodePath } from '../../stack/paths.ts';
import { builtSourceOf } from './built-frames.ts';
import { type Middleware, pageHost } from './host.ts';
import { ENDPOINT } from './protocol.ts';

interface Server {
  config: { resolvePath(path: string): string };
  route(address: string): { uri: string };
}

const SCRIPT = `${ENDPOINT}/testem-page.js`;
const SCRIPT_FILE = join(import.meta.dirname, 'testem-page.iife.js');
/** Written into the page, it runs before the next script, and is of the same origin for a content security policy. */
const LOAD_SCRIPT = `
if (document.readyState === 'loading') document.write('<script src="${SCRIPT}"><\\/script>');
else document.head.append(Object.assign(document.createElement('script'), { src: '${SCRIPT}' }));`;

function sourceOf(frame: Frame, url: URL, server: Server): Frame {
  if (url.pathname === SCRIPT) return { ...frame, file: SCRIPT_FILE };
  // Each browser's pages are under a number of its own.
  const address = decodePath(url.pathname).replace(/^\/-?\d+(?=\/)/, '');
  const file = resolve(server.config.resolvePath(server.route(address).uri));
  if (existsSync(file)) return builtSourceOf({ ...frame, file }, 'testem');
  return { ...frame, file: join(process.cwd(), 'node_modules/testem', address) };
}

const serveScript: Middleware = (request, response, next) => {
  if (request.url !== SCRIPT) return next();
  createReadStream(SCRIPT_FILE).pipe(response.setHeader('content-type', 'text/javascript; charset=utf-8'));
};

/** Takes the class that Testem's lib/server/index.js exports. */
export function injectIntoTestem({ prototype }: { prototype: object }): void {
  beforeEachCall(prototype, 'injectMiddleware', (server, [app]) => {
    const host = pageHost((frame, url) => sourceOf(frame, url, server as Server), true);
    (app as { use(...middleware: Middleware[]): void }).use(serveScript, host);
  });
  beforeEachCall(prototype, 'serveTestemClientJs', (_, [, response]) => {
    beforeEachCall(response as object, 'end', () => (response as ServerResponse).write(LOAD_SCRIPT));
  });
}
