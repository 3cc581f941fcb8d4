import type { Library } from '../core/library.ts';
import { chai } from './chai.ts';
import { fakeTimers } from './fake-timers.ts';
import { happyDom } from './happy-dom.ts';
import { interceptors } from './interceptors.ts';
import { jsdom } from './jsdom.ts';
import { sinon } from './sinon.ts';

export const libraries: Library[] = [chai, fakeTimers, happyDom, interceptors, jsdom, sinon];
