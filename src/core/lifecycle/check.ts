import type { Site } from '../../source/marks/site.ts';
import type { Kind } from '../findings/finding.ts';
import type { Statement } from './origin.ts';
import type { Owner, Scope, Work } from './owner.ts';

/** A marked statement that is beginning, or that has let go of a value. */
export interface Step {
  site: Site;
  scope: Scope;
  /** The innermost that is running. It is an outer one where there was no room on the line for this one's first mark. */
  statement: Statement | undefined;
  value?: unknown;
}

/** A check watches for one kind of finding. It knows no runner, and every hook is optional. */
export interface Check {
  /** It is installed when any of these kinds is on. */
  kinds: Kind[];
  /** Once per process. */
  install?(): void;
  /** Before a file's code runs. Files may share a realm, so what this does must bear repeating. */
  openFile?(file: Owner): void;
  /** Around each call of a test's body or of a hook. */
  beforeCall?(scope: Scope): void;
  afterCall?(scope: Scope): void;
  /** A hook is through, under a runner that lets the event loop turn before its next call. */
  afterHook?(owner: Owner): void;
  onStatement?(step: Step): void;
  onDrop?(step: Step): void;
  /** A test's body has returned, or has been given up on. Its after hooks are still to come. */
  afterBody?(test: Owner): void;
  /** An owner's last hook has returned. */
  afterHooks?(owner: Owner): void;
  /** One turn of the event loop later, before any waiting of ours. */
  beforeDrain?(owner: Owner): void;
  /** A test is being given up on while it runs, and will not be judged. */
  onCutShort?(test: Owner): void;
  /** Work has been started, in a run that writes the baseline. */
  onRecordedWork?(work: Work): void;
  /** Work has been started for an owner that has ended. */
  onLateWork?(work: Work): void;
  /** An owner has ended, and its zero-delay work has run. */
  judge?(owner: Owner): void;
  /** A file has been judged, and what is still open now stays open. */
  closeFile?(file: Owner): void;
}
