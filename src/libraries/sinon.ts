import type { Library, Probes } from '../core/library.ts';
import { afterEachCall } from '../core/patch.ts';

function adoptSandbox(sandbox: object, probes: Probes): void {
  probes.watchMocker(sandbox, ['spy', 'stub', 'replace'], 'restore');
  probes.watchClockApi(sandbox, 'useFakeTimers', 'restore');
}

export const sinon: Library = {
  packages: ['sinon', '@sinonjs/commons', '@sinonjs/samsam'],
  role: 'mocker',
  // A mock's expectations throw when they are called wrongly, and when they are verified.
  checksBy: /^(?:expects|verify(?:AndRestore)?)$/,
  esModule: { path: 'sinon/pkg/sinon-esm.js', export: 'default' },
  adopt(exports, probes) {
    if (!('createSandbox' in exports && 'useFakeTimers' in exports)) return;
    adoptSandbox(exports, probes);
    afterEachCall(exports, 'createSandbox', (sandbox) => adoptSandbox(sandbox as object, probes));
  },
  callsOf(fn) {
    const { isSinonProxy, args } = fn as { isSinonProxy?: boolean; args?: unknown[] };
    return isSinonProxy === true ? args : undefined;
  },
};
