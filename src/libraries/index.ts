import type { Library } from '../core/library.ts';
import { angular } from './angular.ts';
import { chai } from './chai.ts';
import { compilerHelpers } from './compiler-helpers.ts';
import { ember } from './ember/index.ts';
import { fakeTimers } from './fake-timers.ts';
import { happyDom } from './happy-dom.ts';
import { interceptors } from './interceptors.ts';
import { ioredis } from './ioredis.ts';
import { jsdom } from './jsdom.ts';
import { knex } from './knex.ts';
import { msw } from './msw.ts';
import { nock } from './nock.ts';
import { pg } from './pg.ts';
import { promises } from './promises.ts';
import { react } from './react.ts';
import { signalExit } from './signal-exit.ts';
import { sinon } from './sinon.ts';
import { superagent } from './superagent.ts';
import { tanstackQuery } from './tanstack-query.ts';
import { testingLibrary } from './testing-library.ts';
import { vue } from './vue.ts';
import { zone } from './zone.ts';

export const libraries: Library[] = [
  angular,
  chai,
  compilerHelpers,
  ember,
  fakeTimers,
  happyDom,
  interceptors,
  ioredis,
  jsdom,
  knex,
  msw,
  nock,
  pg,
  promises,
  react,
  signalExit,
  sinon,
  superagent,
  tanstackQuery,
  testingLibrary,
  vue,
  zone,
];
