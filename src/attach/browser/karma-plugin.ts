/** The Karma plugin: it serves the page's script, and maps frames by what Karma's preprocessors made. */
import { existsSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { basename, join } from 'node:path';
import type { Frame } from '../../stack/frame.ts';
import { inlineMapAt, mapAddressIn } from '../../stack/inline-map.ts';
import { decodePath, forwardSlashes } from '../../stack/paths.ts';
import { mapFrameWith } from '../../stack/source-map.ts';
import { markServed } from '../marking/served.ts';
import { connectEngine } from '../reach.ts';
import { builtSourceOf, hasDisplacedMap } from './built-frames.ts';
import { markBuilt } from './built-marks.ts';
import { type Middleware, pageHost } from './host.ts';
import { servedMap } from './served-map.ts';

interface ServedFile {
  path: string;
  originalPath: string;
  content?: string | null;
  sourceMap?: object;
}

interface Emitter {
  on(event: 'file_list_modified', listener: (files: { served: ServedFile[] }) => void): void;
}

function script(name: string): { pattern: string } & Record<'included' | 'served' | 'watched', boolean> {
  return {
    pattern: forwardSlashes(join(import.meta.dirname, `${name}.iife.js`)),
    included: true,
    served: true,
    watched: false,
  };
}

function framework(files: { pattern: string }[]): void {
  const adapter = files.findLastIndex(({ pattern }) =>
    /[\\/]karma-(qunit|jasmine)[\\/]lib[\\/]adapter\.js$/.test(pattern),
  );
  files.splice(adapter + 1, 0, script('karma-page'));
  const jasmine = files.findIndex(({ pattern }) => /[\\/]jasmine-core[\\/]jasmine\.js$/.test(pattern));
  if (jasmine !== -1) files.splice(jasmine, 0, script('karma-relay'));
}

function middleware(emitter: Emitter, basePath: string, urlRoot: string): Middleware {
  let served = new Map<string, ServedFile>();
  const maps = new Map<ServedFile, object | undefined>();
  const servedMaps = new Map<string, Promise<object | undefined>>();
  emitter.on('file_list_modified', (files) => {
    served = new Map(files.served.map((file) => [file.path, file]));
    for (const file of files.served) {
      const { session } = connectEngine();
      const { content, originalPath, sourceMap } = file;
      if (!content) continue;
      const marked = hasDisplacedMap(originalPath)
        ? markBuilt(session, content, originalPath)
        : markServed(session, content, originalPath, () => sourceMap);
      if (marked) file.content = marked;
    }
    maps.clear();
    servedMaps.clear();
  });

  /** A script that is not among Karma's files is its own, or a bundle that a middleware holds in memory, as Angular's does. */
  async function fromMiddleware(frame: Frame, url: URL, request: IncomingMessage, route: string): Promise<Frame> {
    // The page's source-map-support has mapped it already, and taken the source's name for a relative address.
    const source = /\/webpack:\/(.*)/.exec(route)?.[1];
    if (source && existsSync(join(basePath, source))) return { ...frame, file: join(basePath, source) };
    const karmas = { ...frame, file: join(basePath, 'node_modules/karma', route) };
    if (source) return karmas;
    if (!servedMaps.has(route)) servedMaps.set(route, servedMap(url, request));
    const map = await servedMaps.get(route);
    // Its sources are relative to the project.
    const bundled = { ...frame, file: join(basePath, basename(route)) };
    const mapped = map && mapFrameWith(bundled, map);
    // The bundler's own code is in no file.
    return mapped && mapped.file !== bundled.file && existsSync(mapped.file) ? mapped : karmas;
  }

  return pageHost((frame, url, request): Frame | Promise<Frame> => {
    const route = decodePath(url.pathname).replace(urlRoot, '/');
    const path = route.replace(/^\/(?:absolute|(base))/, (_, base) => (base ? basePath : ''));
    if (path === route) return fromMiddleware(frame, url, request, route);
    const file = served.get(path);
    const local = { ...frame, file: file?.originalPath ?? path };
    if (file && !maps.has(file)) maps.set(file, file.sourceMap ?? inlineMapAt(mapAddressIn(file.content ?? '')));
    const map = file && maps.get(file);
    return map ? mapFrameWith(local, map) : builtSourceOf(local, 'karma');
  });
}

export const karmaPlugin = {
  'framework:loose-ends': ['factory', Object.assign(framework, { $inject: ['config.files'] })],
  'middleware:loose-ends': [
    'factory',
    Object.assign(middleware, { $inject: ['emitter', 'config.basePath', 'config.urlRoot'] }),
  ],
};
