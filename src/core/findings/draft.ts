import type { Frame } from '../../stack/frame.ts';
import type { Entry, Owner } from '../lifecycle/owner.ts';
import type { FindingFrame, Kind } from './finding.ts';
import type { Upgrade } from './upgrades.ts';

/** A plainer finding, with the draft's own stack unless it has one. */
export type Part = Pick<Draft, 'kind' | 'message'> & Partial<Pick<Draft, 'frames' | 'at'>>;

/** What a check knows about something that it found. */
export interface Draft {
  kind: Kind;
  /** A second kind by which it can be allowed or ignored. */
  alsoKind?: Kind;
  owner: Owner;
  message: string;
  /** Called only if the frames are needed. */
  frames(): FindingFrame[];
  /** The frame to point at, when that is not the first of user code. */
  at?: Frame;
  /** Its rows in the table of upgrades, if an earlier release missed it or reported it otherwise. */
  upgrade?: Upgrade | Upgrade[];
  /** The findings that it stands for, such as the timers under a dropped call. Whatever excuses one of them excuses it. */
  replaces?: Part[];
  /** It is true but seldom harmful, so it is a warning unless the user has chosen this kind's level. */
  isMinor?: boolean;
  /** Names the one edit that removes it, where that is not at a line of its own. */
  cause?: string;
  /** Had it ended in time, only its timer would have been noted, so that timer's site in the baseline covers it. */
  racesAsTimer?: boolean;
  /** A finding that this one comes of, and is listed in. */
  partOf?: Entry;
  /** The fix is at the project's own line, also where a library made the finding. */
  isFixedAtCall?: boolean;
  /** The project can mend it, although a library made it. */
  isFixable?: boolean;
  /** Tells causes apart where one line of a library serves many, or where there is no line. */
  topic?: string;
  method?: string;
  hint?: string;
  groups?: string[];
  /** It is happening now, rather than having been left behind. */
  isAct?: boolean;
  /** For what was left behind: its owner was merely the one running when it was started. */
  isGuess?: boolean;
}
