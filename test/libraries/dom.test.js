import path from 'node:path';
import { describeCases } from '../support/cases.js';
import { jest29, jest30, vitest3, vitest5 } from '../support/runners.js';

const fixtures = (name) => path.join(import.meta.dirname, 'fixtures', name);
const files = { 'loose-ends.config.json': { checks: { network: { allow: [] }, delay: 'off' } } };
const inEnvironment = (runner, name) => [runner.family === 'jest' ? `--env=${name}` : `--environment=${name}`];

for (const runner of [jest29, jest30, vitest3, vitest5]) {
  describeCases('jsdom', runner, fixtures('dom'), { files, args: inEnvironment(runner, 'jsdom') });
}

for (const [runner, name] of [
  [jest30, '@happy-dom/jest-environment'],
  [vitest5, 'happy-dom'],
]) {
  describeCases('happy-dom', runner, fixtures('dom'), {
    files,
    args: inEnvironment(runner, name),
    without: ['jsdom-errors.js'],
  });
}

for (const runner of [jest30, vitest5]) {
  describeCases('React', runner, fixtures('react'), { files, args: inEnvironment(runner, 'jsdom') });
}
