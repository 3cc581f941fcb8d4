// A missing await, with the real libraries.
import path from 'node:path';
import { describeCases } from '../support/cases.js';
import { databaseFiles, hasDatabase } from '../support/databases.js';
import { jest30, mocha12, node24, newestRunners, vitest5 } from '../support/runners.js';

const fixtures = (name) => path.join(import.meta.dirname, 'fixtures', name);
const lazyModules = {
  'lazy-one.js': 'export {};',
  // It cannot finish loading before the test after the one that imports it.
  'lazy-two.js': 'await globalThis.progress.nextRuns;',
  'lazy-three.js': 'export {};',
};

describeCases('waiting in a page', jest30, fixtures('waiting'), { args: ['--env=jsdom'] });
describeCases('waiting in a page', vitest5, fixtures('waiting'), { args: ['--environment=jsdom'], files: lazyModules });

for (const runner of newestRunners) describeCases('requests and queues', runner, fixtures('requests'));

for (const runner of [mocha12, node24]) describeCases('thenables', runner, fixtures('thenables'));

if (hasDatabase('postgres')) {
  for (const runner of newestRunners)
    describeCases('PostgreSQL', runner, fixtures('postgres'), { files: databaseFiles });
}
