import path from 'node:path';
import { describeCases } from '../support/cases.js';
import { everyRunner } from '../support/runners.js';

for (const runner of everyRunner.filter(({ family }) => family !== 'mocha')) {
  describeCases('concurrency', runner, path.join(import.meta.dirname, 'fixtures/concurrency'));
}
