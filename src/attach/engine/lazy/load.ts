/** Loads a library that the build put beside the engine. `require` would go through a test's mocks and loader hooks. */
import { fileSystem } from '../../../stack/host.ts';
import { type Bundle, bundleLoader } from '../../preload/bundles.ts';
import { afterFirstFile } from '../after-file.ts';

const load = bundleLoader(globalThis);

export function lazyBundle<Exports>(name: string): () => Exports {
  let bundle: Bundle<Exports> | undefined;
  return () => {
    if (bundle) return bundle.exports;
    bundle = load<Exports>({ name, read: (path) => fileSystem()?.read(path) });
    if (bundle.save) afterFirstFile(bundle.save);
    return bundle.exports;
  };
}
