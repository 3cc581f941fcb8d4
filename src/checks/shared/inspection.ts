/** For `bisect`: tells the command of all the shared state that we can see as one test begins. */
import { createRequire } from 'node:module';
import { exportKey } from '../../core/events.ts';
import { KINDS, ownerKey } from '../../core/findings/finding.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { outside } from '../../core/lifecycle/context.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { describeExports } from '../../probes/state/exports.ts';
import { filesImportedBy } from '../../source/imports.ts';
import { classifyFile } from '../../stack/classify.ts';
import { isAbsolute, relativePath, toPath } from '../../stack/paths.ts';
import { describeState } from './describe-state.ts';

/** Node lists no ES modules, but `require` gives the one that is loaded. */
function* nodesModules(path: string): Generator<[string, unknown]> {
  const load = createRequire(path);
  for (const [file, module] of Object.entries(load.cache)) yield [file, module?.exports];
  for (const file of filesImportedBy(path)) {
    try {
      if (!load.cache[file]) yield [file, load(file)];
    } catch {
      // It has a top-level await.
    }
  }
}

function describeModules(file: Owner): Record<string, string> {
  const state: Record<string, string> = {};
  for (const [id, exports] of file.realm.modules?.() ?? nodesModules(file.path)) {
    const path = toPath(id);
    if (!isAbsolute(path) || classifyFile(path) !== 'user' || session.platform.isOwnFile(path)) continue;
    const name = relativePath(path, session.settings.root);
    for (const [step, summary] of describeExports(exports)) state[exportKey(name, step)] = summary;
  }
  return state;
}

export const inspectionCheck: Check = {
  kinds: [...KINDS],
  beforeCall({ owner, phase }) {
    // The last of these is the body's, unless a hook fails first.
    if (!session.settings.inspect || phase === 'after' || ownerKey(owner.name) !== session.settings.inspect) return;
    const state = outside(() => ({ ...describeState(owner.file), ...describeModules(owner.file) }));
    session.sink({ type: 'state', state });
  },
};
