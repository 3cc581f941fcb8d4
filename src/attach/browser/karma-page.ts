/** The script that the Karma plugin puts after QUnit and before the tests. */
import { attachKarma, type LoadingScope } from '../../runners/karma/attach.ts';
import * as api from '../api.ts';
import { startPage } from './page.ts';

const adapter: { loadingScope?: LoadingScope } = {};

startPage('promise, handle, global, output, assertion, mock, fake-timer and unchecked', () => adapter.loadingScope?.());
// Tests that no bundler touches cannot import it.
Object.defineProperty(globalThis, 'looseEnds', { value: api, configurable: true, writable: true });
adapter.loadingScope = attachKarma();
