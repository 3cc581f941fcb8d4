/** What Node's synchronous and asynchronous `load` hooks share. */
import { toPath } from '../../stack/paths.ts';

export interface LoadResult {
  format?: string | null;
  source?: string | ArrayBuffer | Uint8Array | null;
}

export interface LoadHook {
  /** False if another registration of this hook, further out, has the module already. */
  enter(url: string): boolean;
  leave(url: string, result: LoadResult | undefined): LoadResult | undefined;
}

export function loadHook(mark: (code: string, path: string) => string): LoadHook {
  const loading = new Set<string>();
  return {
    enter: (url) =>
      url.startsWith('file:') && !url.includes('/node_modules/') && !loading.has(url) && Boolean(loading.add(url)),
    leave(url, result) {
      loading.delete(url);
      // CommonJS is marked as it is compiled.
      if (!result?.source || !result.format?.startsWith('module')) return result;
      const code =
        typeof result.source === 'string' ? result.source : Buffer.from(result.source as Uint8Array).toString();
      const marked = mark(code, toPath(url));
      return marked === code ? result : { ...result, source: marked };
    },
  };
}
