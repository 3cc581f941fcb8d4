/** The script that runs right after Testem's own. */
import { findRunLoops } from '../../libraries/ember/run-loop.ts';
import { tasks } from '../../probes/async/tasks.ts';
import type { LoadingScope } from '../../runners/karma/scripts.ts';
import { timersNow } from '../../runners/karma/timers.ts';
import { attachTestem } from '../../runners/testem/attach.ts';
import * as api from '../api.ts';
import { startPage } from './page.ts';

const adapter: { loadingScope?: LoadingScope } = {};
const natives = timersNow();

startPage('handle, global, output, assertion, mock and fake-timer', () => adapter.loadingScope?.());
// Tests that no bundler touches cannot import it.
Object.defineProperty(globalThis, 'looseEnds', { value: api, configurable: true, writable: true });
findRunLoops(globalThis, tasks);
adapter.loadingScope = attachTestem(natives);
