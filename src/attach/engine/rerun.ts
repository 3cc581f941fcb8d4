/** Loads what `bisect`, `fix` and `shake` need in a test process. An ordinary run loads none of it. */
import { framesOf, originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope, outside } from '../../core/lifecycle/context.ts';
import { setRerunHooks } from '../../core/lifecycle/selection.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import type * as Inside from '../../rerun/inside/index.ts';
import type * as Shake from '../../rerun/shake/inside/index.ts';
import { lazyBundle } from './lazy/load.ts';

export function loadRerun(folder: string): Check[] {
  const engine = { session, folder, currentScope, outside, guarded, originOfCall, framesOf };
  const rerun = lazyBundle<typeof Inside>('rerun')().startRerun(engine);
  const isShaken = 'shake' in (session.settings.rerun ?? {});
  const { hooks, checks } = isShaken ? lazyBundle<typeof Shake>('shake')().startShake(engine, rerun) : rerun;
  setRerunHooks(hooks);
  return checks;
}
