import { delimiter } from 'node:path';
import { foldersUp, has, manifestIn, packageFolderOf } from '../../config/root.ts';

function isInstalled(name: string): boolean {
  const bins = foldersUp(process.cwd()).map((folder) => `${folder}/node_modules/.bin`);
  const folders = [...bins, ...(process.env['PATH'] ?? '').split(delimiter)];
  return folders.some((folder) => ['', '.cmd', '.exe'].some((ending) => has(folder, name + ending)));
}

/** The `test` script, through the project's own package manager. A stray lock file of one that is not here is passed over. */
export async function defaultCommand(): Promise<string[]> {
  const { detect } = await import('package-manager-detector/detect');
  const { name } = (await detect({ stopDir: (folder) => has(folder, '.git') })) ?? {};
  if (!name || !['pnpm', 'yarn', 'bun'].includes(name) || !isInstalled(name)) return ['npm', 'test'];
  const hasScript = manifestIn(packageFolderOf(process.cwd()) ?? '.')?.scripts?.['test'] !== undefined;
  // `bun test` is Bun's own runner, whatever the script says.
  return name === 'bun' && hasScript ? ['bun', 'run', 'test'] : [name, 'test'];
}
