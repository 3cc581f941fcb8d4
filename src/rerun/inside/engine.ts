/** What the engine lends to the bundles of a rerun, which would otherwise have a second copy of its state. */
import type { framesOf, originOfCall } from '../../core/lifecycle/capture.ts';
import type { currentScope, outside } from '../../core/lifecycle/context.ts';
import type { guarded, Session } from '../../core/lifecycle/session.ts';

export interface Engine {
  session: Session;
  /** The folder that all processes of this run share. */
  folder: string;
  currentScope: typeof currentScope;
  outside: typeof outside;
  guarded: typeof guarded;
  originOfCall: typeof originOfCall;
  framesOf: typeof framesOf;
}
