import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { mocha12 } from '../support/runners.js';
import { entriesOf, failedTitles } from '../support/reports.js';

const SUITE = `
const { SLOW } = process.env;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
it('races', async () => { setTimeout(() => {}, 50); if (SLOW) await sleep(55); });
it('waits', async () => { if (SLOW) await sleep(20), await sleep(20); else sleep(20); });
it('logs', () => console.error('old'));`;

it('covers a timer that fired just in time while recording, and not one that was awaited then', () =>
  inProject(mocha12, { 'a.test.js': SUITE }, async (project) => {
    await project.run({ flags: ['--update-baseline'], env: { SLOW: '1' } });
    expect(entriesOf(project)).toEqual(['logs console.error', 'races race']);
    expect(failedTitles(await project.run())).toEqual(['waits']);
    expect((await project.run({ env: { SLOW: '1' } })).stderr).not.toContain('Fixed');
  }));
