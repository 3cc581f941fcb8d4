/** Testem's server: its client script gets a line that loads ours, and frames are mapped by the files that it serves. */
import { createReadStream, existsSync, readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join, resolve } from 'node:path';
import { beforeEachCall, replaceMethod } from '../../core/intercept/patch.ts';
import type { Frame } from '../../stack/frame.ts';
import { decodePath } from '../../stack/paths.ts';
import { harmlessly } from '../preload/harmlessly.ts';
import { connectEngine } from '../reach.ts';
import { builtSourceOf } from './built-frames.ts';
import { markBuilt } from './built-marks.ts';
import { type Middleware, pageHost } from './host.ts';
import { ENDPOINT } from './protocol.ts';

interface Server {
  config: { resolvePath(path: string): string };
  route(address: string): { uri: string };
}

const JAVASCRIPT = 'text/javascript; charset=utf-8';
const SCRIPT = `${ENDPOINT}/testem-page.js`;
const SCRIPT_FILE = join(import.meta.dirname, 'testem-page.iife.js');
/** Written into the page, it runs before the next script, and is of the same origin for a content security policy. */
const LOAD_SCRIPT = `
if (document.readyState === 'loading') document.write('<script src="${SCRIPT}"><\\/script>');
else document.head.append(Object.assign(document.createElement('script'), { src: '${SCRIPT}' }));`;

/** Each browser's pages are under a number of its own. */
const addressOf = (pathname: string): string => decodePath(pathname).replace(/^\/-?\d+(?=\/)/, '');

const fileAt = (address: string, server: Server): string =>
  resolve(server.config.resolvePath(server.route(address).uri));

function sourceOf(frame: Frame, url: URL, server: Server): Frame {
  if (url.pathname === SCRIPT) return { ...frame, file: SCRIPT_FILE };
  const address = addressOf(url.pathname);
  const file = fileAt(address, server);
  if (existsSync(file)) return builtSourceOf({ ...frame, file }, 'testem');
  return { ...frame, file: join(process.cwd(), 'node_modules/testem', address) };
}

/** Testem has decided that it may serve the file by the time that it calls `sendFile`. */
function markScripts(): Middleware {
  let mustStay = false;
  return (request, response, next) => {
    // A worker has no marker.
    if (/worker/.test(String(request.headers['sec-fetch-dest']))) return next();
    replaceMethod(response, 'sendFile', (sendFile) => (path: string, ...rest: unknown[]): unknown => {
      const code = /\.(?:m?js|html)$/.test(path) ? harmlessly(() => readFileSync(path, 'utf8')) : undefined;
      // The browser would refuse a script that no longer has its hash.
      mustStay ||= path.endsWith('.html') && /<script[^>]* integrity=["']?sha/.test(code ?? '');
      const isMarkable = code && !mustStay && !path.endsWith('.html');
      const marked = isMarkable ? markBuilt(connectEngine().session, code, path) : undefined;
      if (marked === undefined) return Reflect.apply(sendFile, response, [path, ...rest]);
      return response.setHeader('content-type', JAVASCRIPT).end(marked);
    });
    next();
  };
}

const serveScript: Middleware = (request, response, next) => {
  if (request.url !== SCRIPT) return next();
  createReadStream(SCRIPT_FILE).pipe(response.setHeader('content-type', JAVASCRIPT));
};

/** Takes the class that Testem's lib/server/index.js exports. */
export function injectIntoTestem({ prototype }: { prototype: object }): void {
  beforeEachCall(prototype, 'injectMiddleware', (server, [app]) => {
    const host = pageHost((frame, url) => sourceOf(frame, url, server as Server), true);
    (app as { use(...middleware: Middleware[]): void }).use(serveScript, host, markScripts());
  });
  beforeEachCall(prototype, 'serveTestemClientJs', (_, [, response]) => {
    beforeEachCall(response as object, 'end', () => (response as ServerResponse).write(LOAD_SCRIPT));
  });
}
