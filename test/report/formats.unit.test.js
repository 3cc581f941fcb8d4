import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { annotationsOf, inert, jobSummaryOf } from '../../src/report/formats/github.ts';
import { pageOf } from '../../src/report/formats/html.ts';
import { junitOf } from '../../src/report/formats/junit.ts';
import { sarifOf } from '../../src/report/formats/sarif.ts';
import { HOSTILE, testRun, wholeFinding as finding, wholeReport } from '../support/findings.js';

const hostile = finding({ message: HOSTILE, owner: { file: 'a.test.js', titles: [HOSTILE] } });
const inLibrary = finding({ at: { file: 'node_modules/got/index.js', line: 9 } });

describe('JUnit', () => {
  const junit = (...report) => [...junitOf(wholeReport(...report))].join('');

  it('passes a test that has no finding', () => {
    expect(junit([])).toContain('<testcase name="polls" classname="a.test.js" file="a.test.js" time="0.005"/>');
    expect(junit([])).toContain('tests="1" failures="0"');
  });

  it('fails a test for an error, or by itself', () => {
    expect(junit([finding()])).toMatch(/failures="1"[^]*<failure type="timer" message="setInterval[^]*at poll\.js:1:1/);
    expect(junit([], { testRuns: [testRun({ failed: true })] })).toMatch(/failures="1"[^]*<failure type="test"/);
  });

  it.each(['warn', 'known'])('only prints a finding of level %s', (level) => {
    expect(junit([finding({ level })])).toContain(`<system-out>${level} [timer] setInterval`);
    expect(junit([finding({ level })])).not.toMatch(/<failure|failures="1"/);
  });

  it("gives a file's finding a case of its own", () => {
    expect(junit([finding({ owner: { file: 'a.test.js', titles: [] } })])).toMatch(
      /tests="2" failures="1"[^]*name="\(the file itself\)"/,
    );
  });

  it('tells tests of one name apart by time', () => {
    const testRuns = [0, 10, 20].map((start) => testRun({ start }));
    const cases = junit([finding({ time: 12 })], { testRuns })
      .split('<testcase')
      .slice(1);
    expect(cases.map((text) => text.includes('<failure'))).toEqual([false, true, false]);
  });

  it('writes nothing that XML forbids', () => {
    const text = junit([hostile]);
    expect(text).toContain('&lt;img src=x onerror=&quot;');
    expect(text).not.toMatch(/<img|\]\]>|& |\p{Surrogate}|(?!\n)\p{Cc}/u);
  });
});

describe('SARIF', () => {
  const run = (...report) => JSON.parse([...sarifOf(wholeReport(...report), '1.2.3')].join('')).runs[0];
  const result = (each) => run([each]).results[0];
  const placeOf = (each) => result(each).locations[0].physicalLocation;

  it.each([
    ['error', { level: 'error', baselineState: 'new' }],
    ['warn', { level: 'warning', baselineState: 'new' }],
  ])('gives a finding of level %s its state and its rule', (level, expected) => {
    const { results, tool } = run([finding({ level })]);
    expect(results).toMatchObject([expected]);
    expect(tool.driver.rules[results[0].ruleIndex].id).toBe('timer');
  });

  it('leaves out a known finding, which GitHub would show as an open alert', () => {
    expect(run([finding({ level: 'known' })]).results).toEqual([]);
  });

  it('lists 25,000 results at most, errors first, and says so', () => {
    const { results, invocations } = run([...Array(25_000).fill(finding({ level: 'warn' })), finding()]);
    expect([results.length, results[0].level]).toEqual([25_000, 'error']);
    expect(invocations[0].toolExecutionNotifications).toEqual([
      { level: 'warning', message: { text: 'Only the first 25,000 of 25,001 findings are listed.' } },
    ]);
  });

  it("points at the user's line, or else at the test file", () => {
    expect(placeOf(finding({ at: { file: 'my app/a#.js', line: 4, column: 2 } }))).toEqual({
      artifactLocation: { uri: 'my%20app/a%23.js', uriBaseId: 'SRCROOT' },
      region: { startLine: 4, startColumn: 2 },
    });
    expect(placeOf(inLibrary)).toMatchObject({ artifactLocation: { uri: 'a.test.js' }, region: { startLine: 1 } });
  });

  it('keeps a fingerprint when the line moves, and not for another test', () => {
    const print = (line, fields) => result(finding({ site: { file: 'poll.js', line }, ...fields })).partialFingerprints;
    expect(print(50)).toEqual(print(1));
    expect(print(1, { owner: { file: 'b.test.js', titles: ['polls'] } })).not.toEqual(print(1));
  });

  it('makes no link or placeholder of a message', () => {
    expect(result(hostile).message.text).toContain('\\[a\\](1) {{0}}');
  });

  it.each([
    [{}, true],
    [{ exitCode: 1 }, true],
    [{ faults: ['broke'] }, false],
    [{ interrupted: true }, false],
  ])('takes a run with %j for successful: %s', (fields, executionSuccessful) => {
    expect(run([], fields)).toMatchObject({ results: [], invocations: [{ executionSuccessful }] });
  });
});

describe('GitHub', () => {
  const annotations = (findings) => annotationsOf(wholeReport(findings), '/no/such').split('\n').filter(Boolean);

  it('annotates a new cause once, relative to the workspace, and a known one never', () => {
    expect(annotations([finding(), finding()])).toEqual([
      expect.stringContaining('::error file=app/poll.js,line=1,col=1,title=loose-ends%3A timer::setInterval'),
    ]);
    expect(annotations([inLibrary])[0]).toContain('::error file=app/a.test.js,title=');
    expect(annotations([finding({ level: 'known' })])).toEqual([]);
  });

  it('gives ten annotations of each level', () => {
    const findings = Array.from({ length: 30 }, (_, n) => finding({ cause: `${n}`, level: n % 2 ? 'warn' : 'error' }));
    expect(annotations(findings).map((line) => line.split(' ')[0])).toEqual([
      ...Array(10).fill('::error'),
      ...Array(10).fill('::warning'),
    ]);
  });

  it("lets no user's text be a command", () => {
    expect(annotations([hostile])).toEqual([expect.stringContaining('100%25 |`%0A::error::x')]);
    expect(inert(HOSTILE)).not.toMatch(/^::|##\[/m);
    expect(inert('std::vector ## [a]')).toBe('std::vector ## [a]');
  });

  it('has a table in the job summary only for new causes, with markup as text', () => {
    expect(jobSummaryOf(wholeReport([]))).toBe('\n### loose-ends: nothing left behind in 1 test.\n');
    const text = jobSummaryOf(wholeReport([hostile]));
    expect(text).toContain('<td><code>&#60;/script&#62;');
    expect(text).not.toMatch(/<img|\[a\]/);
  });
});

describe('HTML', () => {
  const assets = { script: 'draw();', style: 'p { margin: 0 }' };
  const html = [...pageOf(wholeReport([hostile]), assets)].join('');

  it('allows its own script and style, and nothing else', () => {
    const hashOf = (tag) =>
      createHash('sha256')
        .update(html.split(`<${tag}>`)[1].split(`</${tag}>`)[0])
        .digest('base64');
    expect(html).toContain(
      `"default-src 'none'; img-src data:; script-src 'sha256-${hashOf('script')}'; style-src 'sha256-${hashOf('style')}'"`,
    );
  });

  it("keeps a user's markup inside the data", () => {
    const [, json] = /type="application\/json">(.*?)<\/script>/.exec(html);
    expect(json).not.toContain('<');
    expect(JSON.parse(json).texts).toContainEqual(expect.stringContaining('</script><img'));
  });
});
