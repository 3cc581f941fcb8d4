import path from 'node:path';
import { describeCases } from '../support/cases.js';
import { newestRunners } from '../support/runners.js';

for (const runner of newestRunners) {
  describeCases('correct use of libraries', runner, path.join(import.meta.dirname, 'fixtures/libraries'));
}
