// Runs folders of cases, marked as marks.js describes. Line 1 of a case may say `// only: jest vitest`.
import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { marksIn, problemsIn } from './marks.js';
import { runOnce } from './project.js';

function readCase(folder, name) {
  const source = fs.readFileSync(path.join(folder, name), 'utf8');
  const only = /^\/\/ only: (.*)/.exec(source)?.[1].split(/,? /);
  return { file: name.replace(/\.js$/, '.test.js'), source, only };
}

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
      expect(result.status, result.output).toBe(cases.some(({ source }) => marksIn(source).length > 0) ? 1 : 0);
    });

    it.each(cases)('$file', ({ file, source }) => {
      const findings = result.findings.filter(({ owner }) => owner.file === file);
      const verdicts = result.verdicts.filter((verdict) => verdict.file === file);
      expect(problemsIn(source, findings, verdicts)).toEqual([]);
    });
  });
}
