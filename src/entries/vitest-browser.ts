import { join } from 'node:path';
import { type Middleware, pageHost } from '../attach/browser/host.ts';
import { ERROR_RELAY } from '../attach/browser/protocol.ts';
import { type ViteServer, viteSourceOf } from '../attach/browser/vite-frames.ts';
import { canWatch } from '../attach/reach.ts';
import { forwardSlashes } from '../stack/paths.ts';

/** It runs before Vitest's own listeners are added. */
const RELAY_ERRORS = `for (const type of ['error', 'unhandledrejection'])
  addEventListener(type, (event) => void globalThis[Symbol.for('${ERROR_RELAY}')]?.(event));`;

interface TestConfig {
  optimizeDeps?: { exclude?: string[] };
  test?: { setupFiles?: string | string[]; sequence?: { setupFiles?: string } };
}

/** A Vite plugin that attaches loose-ends to Vitest's browser mode: `plugins: [looseEnds()]`. */
export function looseEnds(): { name: string } {
  if (!canWatch()) return { name: 'loose-ends' };
  const setupFile = forwardSlashes(join(import.meta.dirname, 'vitest-page.mjs'));
  const plugin = {
    name: 'loose-ends',
    config(config: TestConfig): void {
      const test = (config.test ??= {});
      test.setupFiles = [...new Set([setupFile, ...[test.setupFiles ?? []].flat()])];
      // Ours must be through before the user's begin to replace things.
      test.sequence = { ...test.sequence, setupFiles: 'list' };
      // Vite would bundle it on first sight, and reload the page in the middle of a test.
      (config.optimizeDeps ??= {}).exclude = [...(config.optimizeDeps.exclude ?? []), 'loose-ends'];
    },
    transformIndexHtml: () => [{ tag: 'script', children: RELAY_ERRORS, injectTo: 'head-prepend' }],
    configureServer(server: ViteServer & { middlewares: { use(middleware: Middleware): void } }): void {
      server.middlewares.use(pageHost((frame, url) => viteSourceOf(frame, url, server)));
    },
  };
  return plugin;
}
