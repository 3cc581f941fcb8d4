/** Maps the frames of a page that some other server serves, by the scripts that the page loaded. */
import { join } from 'node:path';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { fileSystem } from '../../stack/host.ts';
import { inlineMapAt, mapAddressIn } from '../../stack/inline-map.ts';
import { withRefusedPlace } from '../../stack/ownership.ts';
import { decodePath } from '../../stack/paths.ts';
import { mapFrameWith } from '../../stack/source-map.ts';

const MAP_TIMEOUT_MS = 5000;

export interface Body {
  text(): Promise<string>;
}

export interface Client {
  get(url: string, options: { timeout: number; maxRedirects: number }): Promise<Body>;
}

function isFile(path: string): boolean {
  try {
    return fileSystem()?.stat(path)?.isFile() ?? false;
  } catch {
    return false;
  }
}

/** The project's file for a URL: the longest end of its path that names one. */
function localFile(address: string, root: string): string {
  if (!/^https?:/.test(address) || !URL.canParse(address)) return address;
  const { origin, pathname } = new URL(address);
  const path = decodePath(pathname);
  if (path.startsWith('/@fs/')) return path.slice('/@fs'.length);
  const segments = path.split('/').filter((segment) => segment !== '' && segment !== '..');
  // A library's index.js is not the project's.
  const starts = segments.includes('node_modules') ? [segments.indexOf('node_modules')] : [...segments.keys()];
  // Without its query, which may be a secret.
  return starts.map((start) => join(root, ...segments.slice(start))).find(isFile) ?? origin + pathname;
}

/** `scripts` has the response for each script's URL. A map is fetched only from its script's own origin. */
export function pageFrameMapper(
  scripts: Map<string, Body>,
  client: Client,
  root: string,
): (frames: Frame[]) => Promise<Frame[]> {
  const maps = new Map<string, Promise<{ map: object; base: string } | undefined>>();

  async function load(script: string): Promise<{ map: object; base: string } | undefined> {
    const address = mapAddressIn((await scripts.get(script)?.text()) ?? '');
    if (!address) return undefined;
    const inline = inlineMapAt(address);
    if (inline) return { map: inline, base: script };
    const url = new URL(address, script);
    if (url.origin !== new URL(script).origin) return undefined;
    const response = await client.get(url.href, { timeout: MAP_TIMEOUT_MS, maxRedirects: 0 });
    return { map: JSON.parse(await response.text()) as object, base: url.href };
  }

  async function toSource(frame: Frame): Promise<TracedFrame> {
    // A page that has gone, or a broken map, leaves the frame as it is.
    if (!maps.has(frame.file))
      maps.set(
        frame.file,
        load(frame.file).catch(() => undefined),
      );
    const loaded = await maps.get(frame.file);
    const based = loaded && { ...frame, file: loaded.base };
    const mapped = based && mapFrameWith(based, loaded.map);
    const refused = mapped && withRefusedPlace(mapped).formerly;
    const source = mapped && mapped !== based && !refused ? mapped : frame;
    const formerly = refused && { ...refused, file: localFile(refused.file, root) };
    return { ...source, file: localFile(source.file, root), formerly };
  }

  return (frames) => Promise.all(frames.map(toSource));
}
