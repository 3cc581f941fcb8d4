// Runs folders of cases. In a case, a comment `// finds: kind "text"` says that the nearest "dirty:" title above
// (or the file) has a finding that points at that line. `// through:` asks only that the line is in its stack, and
// `// also:` that there is such a finding. Any other finding is a false alarm. Line 1 may say `// only: jest vitest`.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { runOnce } from './project.js';

function readCase(folder, name) {
  const source = fs.readFileSync(path.join(folder, name), 'utf8');
  const expected = [];
  let title;
  source.split('\n').forEach((text, index) => {
    title = /'(dirty: .*?)',/.exec(text)?.[1] ?? title;
    for (const [, how, kind, message = ''] of text.matchAll(/\/\/ (finds|through|also): ([\w-]+)(?: "(.*?)")?/g)) {
      expected.push({ title, how, kind, message, line: index + 1 });
    }
  });
  const only = /^\/\/ only: (.*)/.exec(source)?.[1].split(/,? /);
  const clean = [...source.matchAll(/\bit[.(].*?'(clean: .*?)',/g)].map((match) => match[1]);
  return { file: name.replace(/\.js$/, '.test.js'), source, expected, only, clean };
}

function isMatch(finding, { title, how, kind, message, line }) {
  const isOnLine = (place) => place?.file === finding.owner.file && place.line === line;
  const isPlaced = how === 'also' || (how === 'finds' ? isOnLine(finding.at) : finding.stack.some(isOnLine));
  return (
    finding.owner.titles.at(-1) === title && finding.kind === kind && finding.message.includes(message) && isPlaced
  );
}

const show = ({ kind, owner, message, at }) =>
  `${kind} of "${owner.titles.at(-1)}" at ${at?.file}:${at?.line}: ${message}`;

/** All cases of a folder go through the runner at once, under --strict. `only` names families or packages. */
export function describeCases(name, runner, folder, { files = {}, args = [], without = [] } = {}) {
  const cases = fs
    .readdirSync(folder)
    .filter((file) => !without.includes(file))
    .map((file) => readCase(folder, file))
    .filter(
      ({ only }) => !only || [runner.family, `${runner.family}@${runner.packages}`].some((tag) => only.includes(tag)),
    );

  describe(`${name} under ${runner.name}`, () => {
    let result;
    beforeAll(async () => {
      const sources = Object.fromEntries(cases.map(({ file, source }) => [file, source]));
      result = await runOnce(runner, { ...sources, ...files }, { flags: ['--strict'], args });
      expect(result.status, result.output).toBe(cases.some(({ expected }) => expected.length > 0) ? 1 : 0);
    });

    it.each(cases)('$file', ({ file, expected, clean }) => {
      const findings = result.findings.filter(({ owner }) => owner.file === file);
      const verdicts = result.verdicts.filter((verdict) => verdict.file === file);
      const mustFail = findings.filter(({ late }) => !late).map(({ owner }) => owner.titles.at(-1));
      const statusOf = (title) => verdicts.find((verdict) => verdict.title === title);
      expect({
        missed: expected.filter((each) => !findings.some((finding) => isMatch(finding, each))),
        falseAlarms: findings.filter((finding) => !expected.some((each) => isMatch(finding, each))).map(show),
        notPassed: clean
          .filter((title) => statusOf(title)?.status !== 'passed')
          .map((title) => statusOf(title) ?? title),
        notFailed: mustFail.filter((title) => statusOf(title)?.status === 'passed'),
      }).toEqual({ missed: [], falseAlarms: [], notPassed: [], notFailed: [] });
    });
  });
}
