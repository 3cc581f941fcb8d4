import type { Library } from '../../core/library.ts';
import { watchBackburner } from './run-loop.ts';
import { watchWaiters } from './waiters.ts';

export const ember: Library = {
  packages: ['ember-source', '@ember/test-waiters', 'backburner.js'],
  actsForProject: true,
  watchPage: watchWaiters,
  watchRunLoop: watchBackburner,
};
