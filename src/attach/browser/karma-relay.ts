/**
 * The script that the Karma plugin puts before Jasmine, which listens for errors as soon as it loads. Karma would end the
 * run at an uncaught error, and Jasmine fail whichever spec is running.
 */
import { beneathZone } from '../../runners/karma/beneath-zone.ts';
import { ERROR_RELAY } from './protocol.ts';

function relay(event: Event): void {
  (Reflect.get(globalThis, Symbol.for(ERROR_RELAY)) as ((event: Event) => void) | undefined)?.(event);
}

const { onerror } = window;
// A handler that is set anew is called after the listeners that were added before.
window.onerror = null;
for (const type of ['error', 'unhandledrejection'])
  beneathZone(EventTarget.prototype, 'addEventListener').call(window, type, relay);
window.onerror = onerror;
