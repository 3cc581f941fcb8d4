/** A config that is not read must not pass in silence. */
import { readdirSync } from 'node:fs';
import { manifestIn } from './root.ts';

const NEAR_NAME = /^\.?loose[-_]?ends(?:rc)?(?:[.-]config|[.-]conf)?(?:\.(?:[cm]?[jt]s|json[c5]?|ya?ml|toml))?$/i;

/** For a project with no config: says what looks like one. */
export function nearMissIn(root: string): string | undefined {
  const key = Object.keys(manifestIn(root) ?? {}).find((name) => /^loose[-_]?ends$/i.test(name));
  const isConfigLike = (name: string): boolean => NEAR_NAME.test(name) && /rc|conf|\.(?:ya?ml|toml)$/i.test(name);
  const file = readdirSync(root).find(isConfigLike);
  const what = file ?? (key && `The key "${key}" of package.json`);
  return what && `${what} is not read. The config belongs in loose-ends.config.json, or .js or .ts.`;
}
