/** The script that the Karma plugin puts after the framework and before the tests. */
import { takeErrorEvent } from '../../checks/browser.ts';
import { attachKarma } from '../../runners/karma/attach.ts';
import type { LoadingScope } from '../../runners/karma/scripts.ts';
import { timersNow } from '../../runners/karma/timers.ts';
import * as api from '../api.ts';
import { startPage } from './page.ts';
import { ERROR_RELAY } from './protocol.ts';

const adapter: { loadingScope?: LoadingScope } = {};
const natives = timersNow();

startPage('handle, global, output, assertion, mock and fake-timer', () => adapter.loadingScope?.());
Object.defineProperty(globalThis, Symbol.for(ERROR_RELAY), { value: takeErrorEvent });
// Tests that no bundler touches cannot import it.
Object.defineProperty(globalThis, 'looseEnds', { value: api, configurable: true, writable: true });
adapter.loadingScope = attachKarma(natives);
