/** Testem, in the page. Ember loads QUnit long after Testem's script, and then calls `hookIntoTestFramework`. */
import { type AnyFunction, beforeEachCall } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { isUserFrame } from '../../core/lifecycle/origin.ts';
import { fault, session } from '../../core/lifecycle/session.ts';
import { followPageFramework } from '../karma/framework.ts';
import { followScripts, type LoadingScope } from '../karma/scripts.ts';
import type { Timers } from '../karma/timers.ts';
import type { SharedFiles } from '../shared/shared-files.ts';

interface Testem {
  on(event: 'test-result', listener: () => void): void;
  emit(event: 'test-result', result: object): void;
  afterTests(callback: (config: unknown, data: unknown, done: () => void) => void): void;
}

const NO_FRAMEWORK = 'Under Testem, Jasmine or QUnit is needed, and this page has neither.';
const NO_MAP =
  "Under Testem, a bundle with no source map is not supported: QUnit's code cannot be told from the tests'.";

/** QUnit's `equiv` reads our getter, and so shows where QUnit's own code lies. */
function isQUnitTakenForUsers(): boolean {
  let isUsers = false;
  function get(): void {
    const [caller] = originOfCall(get).frames;
    isUsers = caller !== undefined && isUserFrame(caller);
  }
  const probe = (): object => Object.defineProperty({}, 'probe', { get, enumerable: true });
  const qunit = peek(globalThis, 'QUnit');
  const equiv = peek<AnyFunction>(qunit, 'equiv');
  if (equiv) Reflect.apply(equiv, qunit, [probe(), probe()]);
  return isUsers;
}

async function endFiles(testem: Testem, files: SharedFiles): Promise<void> {
  for (const { message, stack } of (await files.endAll()).values()) {
    const items = [{ passed: false, message, stack }];
    testem.emit('test-result', { name: 'loose-ends: what the files left', passed: 0, failed: 1, total: 1, items });
  }
}

/** `natives` are the page's timer functions from before the checks wrapped them. */
export function attachTestem(natives: Timers): LoadingScope {
  const testem = peek(globalThis, 'Testem') as Testem;
  let loadingScope: LoadingScope | undefined;
  let problem: string | undefined = NO_FRAMEWORK;

  function follow(): void {
    const files = loadingScope ? undefined : followPageFramework(natives);
    if (!files) return;
    [loadingScope, problem] = [followScripts(files), undefined];
    testem.afterTests((_config, _data, done) => void outside(() => endFiles(testem, files).catch(fault)).then(done));
  }

  follow();
  beforeEachCall(testem, 'hookIntoTestFramework', () => {
    // It has taken our timer functions for the browser's, so its own timers would be findings.
    if (!loadingScope && isQUnitTakenForUsers()) problem = NO_MAP;
    else follow();
  });
  testem.on('test-result', () => {
    if (problem) session.sink({ type: 'notice', text: problem, isRefusal: true });
    problem = undefined;
  });
  return () => loadingScope?.();
}
