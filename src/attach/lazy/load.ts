/** Loads a library that the build put beside the engine. `require` would go through a test's mocks and loader hooks. */
import { join } from 'node:path';
import { Script } from 'node:vm';
import { fileSystem } from '../../stack/host.ts';
import { afterFirstFile } from '../after-file.ts';
import { codeCacheFor } from '../code-cache.ts';

const folder = import.meta.dirname;

export function lazyBundle<Exports>(name: string): () => Exports {
  const filename = join(folder, `${name}.cjs`);
  const cache = codeCacheFor(filename, process);
  let exports: Exports | undefined;
  return () => {
    if (exports) return exports;
    const code = fileSystem()?.read(filename).toString('latin1') ?? '';
    const cachedData = cache?.load((path) => fileSystem()?.read(path));
    const script = new Script(code, { filename, cachedData });
    if (cache && !cachedData) afterFirstFile(() => cache.save(script));
    const loaded = {} as Exports;
    // The build makes the whole file one function.
    (script.runInThisContext() as (exports: Exports) => void)(loaded);
    return (exports = loaded);
  };
}
