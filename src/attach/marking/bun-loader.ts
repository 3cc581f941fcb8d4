/** Bun compiles a file after its plugins have had it, so here the source itself is marked. */
import { bunGlobal } from '../../core/intercept/built-ins.ts';
import { filesReachedFrom } from '../../source/imports.ts';
import { readSource } from '../../stack/sources.ts';
import { isWorthMarking, markedFiles, markFile, tellUnmarked } from './files.ts';
import { hasModuleSyntax } from './node-loader.ts';

interface Build {
  onLoad(options: { filter: RegExp }, load: () => { contents: string; loader: string }): void;
}

interface Bun {
  version: string;
  semver: { satisfies(version: string, range: string): boolean };
  plugin(plugin: { name: string; setup(build: Build): void }): void;
}

/** A plugin must answer for every file that its filter takes, so each file gets one of its own. */
function markOnLoad(path: string, isHelper: boolean): void {
  const bun = bunGlobal as Bun;
  const code = readSource(path);
  if (code === undefined || markedFiles.has(path) || !isWorthMarking(path, code)) return;
  if (!hasModuleSyntax(code) && !bun.semver.satisfies(bun.version.replace(/-.*/, ''), '>=1.5'))
    return tellUnmarked(path, `Bun ${bun.version} gives no CommonJS file to a plugin`);
  // Bun leaves test files out of its coverage.
  const options = { sparesEmptyLines: isHelper };
  if (markFile(code, path, options) === code) return;
  const filter = new RegExp(`^${path.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`);
  const loader = /\.[cm]?ts$/.test(path) ? 'ts' : path.endsWith('.tsx') ? 'tsx' : 'jsx';
  // It is read again, since watch mode loads it again.
  const load = (): { contents: string; loader: string } => ({
    contents: markFile(readSource(path) ?? code, path, options),
    loader,
  });
  bun.plugin({ name: 'loose-ends', setup: (build) => build.onLoad({ filter }, load) });
}

export function markForBun(path: string): void {
  for (const each of filesReachedFrom(path)) markOnLoad(each, each !== path);
}
