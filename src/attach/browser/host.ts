/** The server's end of a page's session, as middleware for the runner's own server. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import type { RunEvent } from '../../core/events.ts';
import type { Frame } from '../../stack/frame.ts';
import { withRefusedPlace } from '../../stack/ownership.ts';
import { connectEngine } from '../reach.ts';
import { ENDPOINT, type Exchanges } from './protocol.ts';

export type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

const MAX_BODY_BYTES = 32 * 2 ** 20;
/** Each page counts its findings from nought. */
const IDS_PER_PAGE = 2 ** 24;

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > MAX_BODY_BYTES) throw new Error('The request is larger than 32 MB.');
    chunks.push(chunk);
  }
  return JSON.parse(Buffer.concat(chunks).toString());
}

let pages = 0;

/** `toSource` takes a frame whose file is a URL of this server, and gives its place in the source. */
export function pageHost(
  toSource: (frame: Frame, url: URL, request: IncomingMessage) => Frame | Promise<Frame>,
  isNewlyWatched = false,
): Middleware {
  const pass = (event: RunEvent, page: number): void => {
    const { sink, isStandalone } = connectEngine().session;
    // With no command, the runner shows errors.
    if (isStandalone && event.type === 'finding' && event.finding.level === 'error') return;
    sink('id' in event ? { ...event, id: page * IDS_PER_PAGE + event.id } : event);
  };
  const answer = (topic: string, body: unknown, request: IncomingMessage): unknown => {
    // Not before: a server that no page asks need not load the engine.
    const { settings, isStandalone } = connectEngine().session;
    if (topic === 'hello')
      return { page: ++pages, settings, isStandalone, isNewlyWatched, ownFolder: join(import.meta.dirname, '/') };
    if (topic === 'frames') {
      return Promise.all(
        (body as Frame[]).map(async (frame) => {
          const url = URL.canParse(frame.file) ? new URL(frame.file) : undefined;
          return url && url.host === request.headers.host
            ? withRefusedPlace(await toSource(frame, url, request))
            : frame;
        }),
      );
    }
    const { page, events } = body as Exchanges['events']['ask'];
    for (const event of events) pass(event, page);
    return null;
  };

  return (request, response, next) => {
    // Another site's page cannot send JSON here unless the server's own policy lets it.
    const isOurs = request.url?.startsWith(`${ENDPOINT}/`) && request.headers['content-type'] === 'application/json';
    if (!isOurs) return next();
    const topic = request.url?.slice(ENDPOINT.length + 1) ?? '';
    bodyOf(request)
      .then((body) => answer(topic, body, request))
      .then((result) => response.end(JSON.stringify(result)))
      .catch((error: unknown) => response.writeHead(400, { 'content-type': 'text/plain' }).end(String(error)));
  };
}
