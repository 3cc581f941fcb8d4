// Runs the code samples of the manual, and follows its links.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkout } from './support/paths.js';
import { inProject, runOnce } from './support/project.js';
import { node24, nodeTest, vitest5 } from './support/runners.js';

const read = (page) => fs.readFileSync(path.join(checkout, page), 'utf8');
const pages = [
  'README.md',
  ...fs
    .readdirSync(path.join(checkout, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** Each sample with the heading that it stands under. */
function samplesOf(page) {
  return read(page)
    .split(/^(?=## )/m)
    .flatMap((section) =>
      [...section.matchAll(/^```[jt]s\n([^]*?)^```/gm)].map(([, code], index) => ({
        heading: /^## (.*)/.exec(section)?.[1],
        index,
        code,
      })),
    );
}

const globals = { 'vitest.config.mjs': 'export default { test: { globals: true } };' };
const asTests = (samples) =>
  Object.fromEntries(samples.map(({ heading, index, code }) => [`${heading}-${index}.spec.js`, code]));

it("reports the first sample of each check as that check's kind, and passes its fix", async () => {
  const samples = pages
    .filter((page) => page.startsWith('docs/checks/'))
    .flatMap((page) =>
      samplesOf(page).map(({ code }, index) => ({ heading: path.basename(page, '.md'), index, code })),
    );
  const config = { 'loose-ends.config.json': { checks: { output: 'warn' } } };
  const { findings, verdicts } = await runOnce(
    vitest5,
    { ...globals, ...config, ...asTests(samples) },
    { flags: ['--strict'] },
  );
  const kinds = samples.filter(({ index }) => index === 0).map(({ heading }) => heading);
  expect(kinds).toHaveLength(15);
  expect(findings.map(({ owner, kind }) => `${owner.file} ${kind}`).sort()).toEqual(
    kinds.map((kind) => `${kind}-0.spec.js ${kind}`).sort(),
  );
  expect(verdicts.filter(({ file }) => file.endsWith('-1.spec.js')).map(({ status }) => status)).toEqual(
    kinds.map(() => 'passed'),
  );
});

it('passes the samples of the in-test API, with the sample config and console guard', async () => {
  const samples = samplesOf('docs/api.md');
  const { status, output, report } = await runOnce(vitest5, {
    ...asTests(samples),
    'vitest.config.mjs': `export default { test: { globals: true, setupFiles: ['set-up.js'] } };`,
    'set-up.js': samplesOf('docs/replacements.md')[0].code,
    'loose-ends.config.ts': samplesOf('docs/config.md')[0].code,
  });
  expect([status, report.findings], output).toEqual([0, []]);
  expect(report.tests).toBeGreaterThanOrEqual(samples.length);
});

describe.each([
  ['docs/replacements.md', '/throw-on', nodeTest],
  ['docs/stack.md', '/stack', nodeTest],
  ['docs/observe.md', '/observe', nodeTest],
  ['docs/runners.md', '', node24],
])('%s', (page, entry, runner) => {
  const samples = samplesOf(page).filter(({ code }) => code.includes(`loose-ends${entry}`));
  it.each(samples)('runs sample $index of $heading', async ({ code }) => {
    const name = /\brequire\(|module\.exports/.test(code) ? 'sample.cjs' : 'sample.mjs';
    const run = (project) => project.exec(['node', name]);
    const { status, output } = await inProject(runner, { [name]: code }, run);
    expect(status, output).toBe(0);
  });
});

it.each(pages)('has no broken link in %s', (page) => {
  const anchorsOf = (target) =>
    [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [
    ...read(page)
      .replace(/^```[^]*?^```/gm, '')
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ].filter(([, file, anchor]) => {
    const target = file ? path.join(path.dirname(page), file) : page;
    return !fs.existsSync(path.join(checkout, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
