import type { Library } from '../core/library.ts';
import { chai } from './chai.ts';
import { compilerHelpers } from './compiler-helpers.ts';
import { fakeTimers } from './fake-timers.ts';
import { happyDom } from './happy-dom.ts';
import { interceptors } from './interceptors.ts';
import { jsdom } from './jsdom.ts';
import { nock } from './nock.ts';
import { react } from './react.ts';
import { sinon } from './sinon.ts';
import { superagent } from './superagent.ts';
import { testingLibrary } from './testing-library.ts';

export const libraries: Library[] = [
  chai,
  compilerHelpers,
  fakeTimers,
  happyDom,
  interceptors,
  jsdom,
  nock,
  react,
  sinon,
  superagent,
  testingLibrary,
];
