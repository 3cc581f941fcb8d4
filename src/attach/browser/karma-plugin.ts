/** The Karma plugin: it serves the page's script, and maps frames by what Karma's preprocessors made. */
import { join } from 'node:path';
import type { Frame } from '../../stack/frame.ts';
import { decodePath, forwardSlashes } from '../../stack/paths.ts';
import { mapFrame, mapFrameWith } from '../../stack/source-map.ts';
import { type Middleware, pageHost } from './host.ts';
import { inlineMapAt, mapAddressIn } from '../../stack/inline-map.ts';

interface ServedFile {
  path: string;
  originalPath: string;
  content?: string | null;
  sourceMap?: object;
}

interface Emitter {
  on(event: 'file_list_modified', listener: (files: { served: ServedFile[] }) => void): void;
}

function framework(files: { pattern: string }[]): void {
  const pattern = forwardSlashes(join(import.meta.dirname, 'karma-page.iife.js'));
  const adapter = files.findIndex((file) => /[\\/]karma-qunit[\\/]lib[\\/]adapter\.js$/.test(file.pattern));
  const script = { pattern, included: true, served: true, watched: false };
  files.splice(adapter + 1, 0, script);
}

function middleware(emitter: Emitter, basePath: string, urlRoot: string): Middleware {
  let served = new Map<string, ServedFile>();
  const maps = new Map<ServedFile, object | undefined>();
  emitter.on('file_list_modified', (files) => {
    served = new Map(files.served.map((file) => [file.path, file]));
    maps.clear();
  });

  return pageHost((frame, url): Frame => {
    const route = decodePath(url.pathname).replace(urlRoot, '/');
    const path = route.replace(/^\/(?:absolute|(base))/, (_, base) => (base ? basePath : ''));
    if (path === route) return { ...frame, file: join(basePath, 'node_modules/karma', route) };
    const file = served.get(path);
    const local = { ...frame, file: file?.originalPath ?? path };
    if (file && !maps.has(file)) maps.set(file, file.sourceMap ?? inlineMapAt(mapAddressIn(file.content ?? '')));
    const map = file && maps.get(file);
    return map ? mapFrameWith(local, map) : mapFrame(local);
  });
}

export const karmaPlugin = {
  'framework:loose-ends': ['factory', Object.assign(framework, { $inject: ['config.files'] })],
  'middleware:loose-ends': [
    'factory',
    Object.assign(middleware, { $inject: ['emitter', 'config.basePath', 'config.urlRoot'] }),
  ],
};
