// A dependency whose source map leads out of node_modules, as Angular's do.
import { expect, it } from 'vitest';
import { gist, inProject } from '../support/project.js';
import { bun } from '../support/more-runners.js';
import { jest30, mocha12, vitest5 } from '../support/runners.js';

const ELSEWHERE = '../build-box/widget.ts';
const built = (path, source) => ({
  [path]: `exports.flash = () => { setTimeout(() => {}, 2000); };
exports.burst = () => { Promise.resolve().then(() => { throw new Error('burst'); }); };
exports.call = (callback) => { callback(); };
//# sourceMappingURL=index.js.map`,
  [`${path}.map`]: { version: 3, sources: [source], names: [], mappings: 'AAAA;AACA;AACA' },
});
const widget = built('node_modules/widget/index.js', `../../${ELSEWHERE}`);
const required = `const { burst, flash } = require('widget');
it('flashes', () => {
  flash();
});
it('bursts', () => {
  burst();
});`;
const mappingNode = { NODE_OPTIONS: '--enable-source-maps' };

it.each([
  ['Jest', jest30],
  ['Vitest', vitest5],
  ['Mocha', mocha12],
  ['Mocha with maps that Node reads', mocha12, mappingNode],
])("points at the test's line and names the package under %s", (_, runner, env) =>
  inProject(runner, { ...widget, 'a.test.js': required }, async (project) => {
    const { findings, stderr } = await project.run({ env, flags: ['--html', 'report.html'] });
    expect(gist(findings), stderr).toEqual(['timer flashes a.test.js:3', 'uncaught bursts a.test.js:6']);
    expect(findings.map(({ site }) => site.file)).toEqual(Array(2).fill('node_modules/widget/index.js'));
    expect((await project.cli(['merge', 'report.json'])).stderr).toContain('Made in widget');
    expect(stderr + project.read('report.html')).not.toMatch(/at \.\.\/build-box/);
  }),
);

it('does so under Bun, which keeps rejections to itself', () =>
  inProject(bun, { ...widget, 'a.test.js': required }, async (project) => {
    expect((await project.run()).findings).toMatchObject([
      { at: { file: 'a.test.js', line: 3 }, site: { file: 'node_modules/widget/index.js' } },
    ]);
  }));

it("takes the project's own bundle for a library where its map says so", () => {
  const files = {
    ...built('out/index.js', '../node_modules/widget/a.js'),
    'a.test.js': required.replace('widget', './out'),
  };
  return inProject(mocha12, files, async (project) => {
    const { findings } = await project.run();
    expect(findings[0]).toMatchObject({ at: { file: 'a.test.js' }, site: { file: 'node_modules/widget/a.js' } });
  });
});

it('is covered by rules and entries for the package, and by old ones for where the map led', () =>
  inProject(
    jest30,
    { ...widget, 'a.test.js': required.replace("it('bursts'", "it.skip('bursts'") },
    async (project) => {
      const levels = async (ignore, from) => {
        const entries = [{ test: ['flashes'], kind: 'timer', from, message: 'setTimeout' }];
        project.write({
          'loose-ends.config.json': { ignore },
          'loose-ends.baseline.json': { version: 1, files: { 'a.test.js': entries } },
        });
        const { findings, report } = await project.run({ flags: ['--strict'], args: ['--forceExit'] });
        return [...findings.map(({ level }) => level), ...report.fixed.map(() => 'fixed')].join();
      };
      expect(await levels([], ELSEWHERE)).toBe('known');
      expect(await levels([], 'widget')).toBe('known');
      expect(await levels([], 'other')).toBe('error,fixed');
      expect(await levels([{ package: 'widget' }], 'other')).toBe('fixed');
      expect(await levels([{ file: '../build-box/**' }], 'other')).toBe('fixed');
    },
  ));

it.each([[{}], [mappingNode]])('stays in the package for loose-ends/stack and observe, with %j', (env) => {
  const script = `const { callSite, filterStack } = require('loose-ends/stack');
const { monitorQueries } = require('loose-ends/observe');
const { call } = require('widget');
call(() => console.log(callSite().file));
const pool = monitorQueries({ query: async () => ({ rows: [] }) }, { onQuery: ({ caller }) => console.log(caller) });
call(pool.query.bind(pool, 'select 1'));
console.log(filterStack('    at call (' + require.resolve('widget') + ':3:32)'));`;
  return inProject(mocha12, { ...widget, 'main.js': script }, async (project) => {
    const { stdout, output } = await project.exec(['node', 'main.js'], env);
    expect(stdout.trim().split('\n'), output).toEqual([
      expect.stringMatching(/node_modules\/widget\/index\.js$/),
      expect.stringContaining('node_modules/widget/index.js:3:32'),
      expect.stringMatching(/^main\.js:6/),
    ]);
  });
});
