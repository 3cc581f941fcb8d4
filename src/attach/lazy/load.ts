/** Loads a library that the build put beside the engine. `require` would go through a test's mocks and loader hooks. */
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { fileSystem } from '../../stack/host.ts';

const folder = import.meta.dirname;

export function lazyBundle<Exports>(name: string): () => Exports {
  const filename = join(folder, `${name}.cjs`);
  let exports: Exports | undefined;
  return () => {
    if (exports) return exports;
    const code = fileSystem()?.read(filename).toString('latin1') ?? '';
    const loaded = {} as Exports;
    // The build makes the whole file one function.
    (runInThisContext(code, { filename }) as (exports: Exports) => void)(loaded);
    return (exports = loaded);
  };
}
