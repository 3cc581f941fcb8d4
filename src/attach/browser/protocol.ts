/** What a page and the server that it came from say to each other. */
import type { RunEvent } from '../../core/events.ts';
import type { Settings } from '../../core/settings.ts';
import type { Frame } from '../../stack/frame.ts';

export const ENDPOINT = '/__loose-ends__';

export interface Exchanges {
  hello: {
    ask: null;
    answer: { page: number; settings: Settings; isStandalone: boolean; isNewlyWatched: boolean; ownFolder: string };
  };
  frames: { ask: Frame[]; answer: Frame[] };
  events: { ask: { page: number; events: RunEvent[] }; answer: null };
}

/** The name of the global symbol under which a page takes the window's error events. */
export const ERROR_RELAY = 'loose-ends.errors';

export const OLD_BROWSER_MODE = "Vitest's browser mode is not supported before Vitest 4.1.";
