/**
 * The script that the Karma plugin puts before Jasmine, which listens for errors as soon as it loads. Karma would end the
 * run at an uncaught error, and Jasmine fail whichever spec is running.
 */
import { peek } from '../../core/intercept/peek.ts';
import { beneathZone } from '../../runners/karma/beneath-zone.ts';
import { ERROR_RELAY } from './protocol.ts';

function relay(event: Event): void {
  peek<(event: Event) => void>(globalThis, Symbol.for(ERROR_RELAY))?.(event);
}

const { onerror } = window;
// A handler that is set anew is called after the listeners that were added before.
window.onerror = null;
for (const type of ['error', 'unhandledrejection'])
  Reflect.apply(beneathZone(EventTarget.prototype, 'addEventListener'), window, [type, relay]);
window.onerror = onerror;
