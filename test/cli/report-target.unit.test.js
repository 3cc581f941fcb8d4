import fs from 'node:fs';
import { describe, expect, it } from 'vitest';
import { checkReplaceable } from '../../src/cli/report-target.ts';
import { pageOf } from '../../src/report/formats/html.ts';
import { junitOf } from '../../src/report/formats/junit.ts';
import { sarifOf } from '../../src/report/formats/sarif.ts';
import { jsonOf } from '../../src/report/json.ts';
import { wholeFinding, wholeReport } from '../support/findings.js';
import { createFolder } from '../support/folder.js';

const { folder, write } = createFolder();
const report = wholeReport([wholeFinding()]);
const REPORTS = Object.entries({
  json: jsonOf(report),
  html: pageOf(report, { script: '', style: '' }),
  sarif: sarifOf(report, '1.0.0'),
  junit: junitOf(report),
}).map(([format, parts]) => [format, [...parts].join('')]);

const OTHERS = [
  `it('adds', () => {});`,
  '{ "version": "1.0.0", "tests": 1 }',
  '{ "version": 1, "files": {} }',
  '<!doctype html><title>Shop</title>',
  '<?xml version="1.0"?>\n<testsuites name="jest tests">',
];

describe.each(REPORTS)('--%s', (format, own) => {
  it('replaces its own report, an empty file, a device, or nothing', () => {
    for (const path of [write('own', own), write('empty', ''), '/dev/null', `${folder}/missing`])
      expect(() => checkReplaceable(format, path)).not.toThrow();
  });

  it('refuses any other file, also through a link', () => {
    const link = `${folder}/link-${format}`;
    fs.symlinkSync(write('other', ''), link);
    for (const text of [...OTHERS, ...REPORTS.map(([, text]) => text).filter((text) => text !== own)])
      for (const path of [write('other', text), link])
        expect(() => checkReplaceable(format, path)).toThrow(`--${format} would replace ${path}`);
  });
});
