import path from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Project } from '../support/project.js';
import { mocha12 } from '../support/runners.js';
import { HOSTILE } from '../support/findings.js';
import { requireTool } from '../support/reports.js';

const FILE = 'a, b%#.test.js';
const SUITE = `
it(${JSON.stringify(HOSTILE)}, () => console.error('%s', ${JSON.stringify(HOSTILE)}));
it('speaks late', () => { setTimeout(() => console.error('too late'), 20).unref(); });
it('stands by', (done) => void setTimeout(done, 100));
it('leaks a global', () => { globalThis.leaked = 1; });
it('is known', () => console.error('old'));`;
const entry = { test: ['is known'], kind: 'console.error', message: 'old' };

let project, result;
beforeAll(async () => {
  project = new Project(mocha12, {
    [FILE]: SUITE,
    'loose-ends.baseline.json': { version: 1, files: { [FILE]: [entry] } },
  });
  result = await project.run({
    flags: ['--sarif', 'out/r.sarif', '--junit', 'out/r.xml'],
    env: {
      GITHUB_ACTIONS: 'true',
      GITHUB_WORKSPACE: project.base,
      GITHUB_STEP_SUMMARY: path.join(project.root, 'job.md'),
    },
  });
});
afterAll(() => project.remove());

/** Throws unless the text is well-formed XML. */
function parseXml(text) {
  const open = [{ children: [] }];
  const parser = new (requireTool('saxes').SaxesParser)();
  parser.on('opentag', ({ name, attributes }) => {
    const element = { tag: name, ...attributes, text: '', children: [] };
    open.at(-1).children.push(element);
    open.push(element);
  });
  parser.on('text', (words) => (open.at(-1).text += words));
  parser.on('closetag', () => open.pop());
  parser.write(text).close();
  return open[0].children[0];
}

it('writes SARIF that its schema accepts', () => {
  const schema = requireTool('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json');
  const Ajv = schema.$schema.includes('draft-04') ? requireTool('ajv-draft-04') : requireTool('ajv');
  const validate = requireTool('ajv-formats')(new Ajv({ strict: false, unicodeRegExp: false })).compile(schema);
  const log = JSON.parse(project.read('out/r.sarif'));
  expect(validate(log), JSON.stringify(validate.errors)).toBe(true);
  expect(validate({ ...log, version: '1' })).toBe(false);

  const { results } = log.runs[0];
  expect(results.map(({ level, baselineState }) => `${level} ${baselineState}`)).toEqual([
    'error new',
    'error new',
    'warning new',
  ]);
  const { artifactLocation, region } = results[0].locations[0].physicalLocation;
  expect([decodeURIComponent(artifactLocation.uri), region.startLine]).toEqual([`my app (v2)/${FILE}`, 2]);
  expect(results[0].message.text).toContain('\\[a\\](1) {{0}}');
});

it('writes JUnit with a late finding on the test that made it', () => {
  const root = parseXml(project.read('out/r.xml'));
  expect(root).toMatchObject({ tests: '5', failures: '2' });
  const cases = root.children[0].children;
  expect(cases.map(({ children }) => children[0]?.tag)).toEqual([
    'failure',
    'failure',
    undefined,
    'system-out',
    'system-out',
  ]);
  expect(cases[0].name).toContain('</script><img src=x onerror="window.hacked=1"> ]]> &');
  expect(cases[1].children[0].text).toContain('error, late [console.error] too late');
});

it("annotates each new cause in GitHub Actions, and lets no user's text be a command", () => {
  const ours = result.stderr.slice(result.stderr.indexOf('::error file='));
  const commands = ours.split('\n').filter((line) => /^\s*::/.test(line));
  expect(commands.map((line) => line.split(',')[0])).toEqual(
    ['error', 'error', 'warning'].map((level) => `::${level} file=my app (v2)/a%2C b%25#.test.js`),
  );
  expect(commands.join('\n')).toContain('100%25 |`%0A::error::x');
  expect(ours.split('\n').filter((line) => !commands.includes(line) && line.includes('##['))).toEqual([]);
});

it('writes a job summary in which markup stays text', () => {
  const summary = project.read('job.md');
  expect(summary).toContain('### loose-ends: 2 errors and 1 warning from 3 causes');
  const table = parseXml(/<table>[^]*<\/table>/.exec(summary)[0].replaceAll('<br>', ''));
  expect(table.children).toHaveLength(4);
  expect(summary).not.toMatch(/<img|\[a\]/);
});

it('says nothing to GitHub elsewhere, and refuses two outputs in one file', async () => {
  expect((await project.cli(['merge', 'report.json'])).stderr).not.toContain('::error file=');
  const { status, stderr } = await project.cli(['--json', 'x', '--html', './x']);
  expect([status, stderr]).toEqual([2, 'loose-ends: --html and --json cannot both use ./x.\n']);
});
