import { join, normalize } from 'node:path';
import { type Middleware, pageHost } from '../attach/browser/host.ts';
import { ERROR_RELAY, OLD_BROWSER_MODE } from '../attach/browser/protocol.ts';
import { type ViteServer, viteSourceOf } from '../attach/browser/vite-frames.ts';
import { isProjectScript } from '../attach/marking/choice.ts';
import { MARKER_FALLBACK, markServed } from '../attach/marking/served.ts';
import { runtimeProblem } from '../attach/preload/unsupported.ts';
import { canWatch, connectEngine, refuseHere } from '../attach/reach.ts';
import { BY_COMMAND } from '../core/handover.ts';
import { forwardSlashes } from '../stack/paths.ts';

/** It runs before Vitest's own listeners are added. */
const RELAY_ERRORS = `for (const type of ['error', 'unhandledrejection'])
  addEventListener(type, (event) => void globalThis[Symbol.for('${ERROR_RELAY}')]?.(event));`;

interface TestConfig {
  setupFiles: string[];
  sequence: { setupFiles?: string };
  browser?: { enabled?: boolean };
}

interface ViteConfig {
  optimizeDeps?: { exclude?: string[] };
  server?: { fs?: { allow?: string[] } };
}

interface Transforming {
  environment?: { name: string; config: { plugins: { name: string }[] } };
  getCombinedSourcemap(): { mappings?: string };
}

/** Vitest also uses the client's environment for files that it runs in Node, under jsdom. */
const isForPage = ({ environment }: Transforming): boolean =>
  environment?.name === 'client' && environment.config.plugins.some(({ name }) => name.startsWith('vitest:browser'));

/** The marks move nothing, so the map of the earlier transforms still holds. */
function markForPage(this: Transforming, code: string, id: string): { code: string; map: null } | undefined {
  const path = normalize(id.replace(/\?.*/, ''));
  if (!isForPage(this) || !isProjectScript(path)) return undefined;
  const mapOf = (): object | undefined => [this.getCombinedSourcemap()].find(({ mappings }) => mappings);
  const marked = markServed(connectEngine().session, code, path, mapOf);
  return marked === undefined ? undefined : { code: marked + MARKER_FALLBACK, map: null };
}

/** Vitest before 3.1 does not call `configureVitest`. A page's server may have another copy of the plugin than its project. */
let isConfigured = false;

/** A Vite plugin that attaches loose-ends to Vitest's browser mode: `plugins: [looseEnds()]`. */
export function looseEnds(): { name: string };
export function looseEnds(addedBy?: symbol): { name: string } {
  const isByCommand = addedBy === BY_COMMAND;
  // The command has refused such a runtime already.
  if (isByCommand ? runtimeProblem(globalThis) : !canWatch()) return { name: 'loose-ends' };
  const setupFile = forwardSlashes(join(import.meta.dirname, 'vitest-page.mjs'));
  const plugin = {
    name: 'loose-ends',
    config(config: ViteConfig): void {
      // Vite would bundle it on first sight, and reload the page in the middle of a test.
      (config.optimizeDeps ??= {}).exclude = [...(config.optimizeDeps.exclude ?? []), 'loose-ends'];
    },
    // We may be installed outside the folders that Vite serves.
    configResolved: ({ server }: ViteConfig) => void server?.fs?.allow?.push(forwardSlashes(import.meta.dirname)),
    configureVitest({ project: { config } }: { project: { config: TestConfig } }): void {
      isConfigured = true;
      if (!config.browser?.enabled) return;
      config.setupFiles = [...new Set([setupFile, ...config.setupFiles])];
      // Ours must be through before the user's begin to replace things.
      config.sequence = { ...config.sequence, setupFiles: 'list' };
    },
    transform: { order: 'post', handler: markForPage },
    transformIndexHtml(): object[] {
      if (!isConfigured && process.env['VITEST']) refuseHere(OLD_BROWSER_MODE);
      isConfigured = true;
      return [{ tag: 'script', children: RELAY_ERRORS, injectTo: 'head-prepend' }];
    },
    configureServer(server: ViteServer & { middlewares: { use(middleware: Middleware): void } }): void {
      server.middlewares.use(pageHost((frame, url) => viteSourceOf(frame, url, server), isByCommand));
    },
  };
  return plugin;
}
