/** Opens saved reports. The checks are written out, since a schema library would copy each of 100,000 findings. */
import { isEntry } from '../config/baseline.ts';
import { checkVersion, isRecord, isTextList, parseJson, readUserFile } from '../config/read-file.ts';
import { type Finding, type FindingFrame, KINDS } from '../core/findings/finding.ts';
import { keysBeforeMasking } from '../core/findings/known.ts';
import { maskFinding, maskSecrets, secretsIn } from '../core/findings/secrets.ts';
import { UserError } from '../core/user-error.ts';
import { type Report, REPORT_VERSION } from '../report/json.ts';

const MAX_REPORT_BYTES = 500 * 2 ** 20;

type Test = (value: unknown) => boolean;

const text: Test = (value) => typeof value === 'string';
const flag: Test = (value) => typeof value === 'boolean';
const count: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const time: Test = Number.isFinite;
const oneOf =
  (choices: readonly unknown[]): Test =>
  (value) =>
    choices.includes(value);
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);

/** Gives the first field that is wrong. */
function fieldCheck(fields: Record<string, Test>): (value: unknown) => string | undefined {
  const entries = Object.entries(fields);
  return (value) => entries.find(([key, test]) => !isRecord(value) || !test(value[key]))?.[0];
}

function shaped(fields: Record<string, Test>): Test {
  const wrongField = fieldCheck(fields);
  return (value) => wrongField(value) === undefined;
}

const OWNER = { file: text, titles: isTextList };
const owners = optional(listOf(shaped(OWNER)));
const place = shaped({ file: text, line: optional(count), column: optional(count), function: optional(text) });

const wrongInFinding = fieldCheck({
  kind: oneOf(KINDS),
  level: oneOf(['error', 'warn', 'known']),
  message: text,
  owner: shaped(OWNER),
  late: optional(flag),
  at: optional(place),
  site: optional(place),
  cause: optional(text),
  stack: optional(listOf(place)),
  count: optional(count),
  time: optional(time),
  ranInside: owners,
  ranInsideCount: optional(count),
  failedInside: owners,
  formerly: optional(listOf(shaped({ kind: oneOf(KINDS), message: text, site: optional(place) }))),
  race: optional(shaped({ from: optional(text), message: text })),
  formerKeys: optional(isTextList),
  includes: optional(isTextList),
  spans: optional(listOf(shaped({ label: text, start: time, end: time, late: optional(time) }))),
  hint: optional(text),
  method: optional(text),
  groups: optional(isTextList),
});

const wrongInReport = fieldCheck({
  version: Number.isInteger,
  generation: optional(count),
  tests: count,
  findings: Array.isArray,
  root: optional(text),
  runners: optional(isTextList),
  exitCode: optional(count),
  interrupted: optional(flag),
  partial: optional(flag),
  filtered: optional(flag),
  shard: optional(shaped({ index: count, total: count })),
  checksOff: optional(isTextList),
  ignoreRules: optional(listOf(shaped({ rule: text, used: flag }))),
  omitted: optional(count),
  notices: optional(isTextList),
  faults: optional(isTextList),
  fixed: optional(listOf((entry) => isEntry(entry) && 'file' in entry && text(entry.file))),
  sites: optional(listOf(shaped({ file: text, kind: oneOf(KINDS), from: optional(text), message: text }))),
  races: optional(listOf(shaped({ ...OWNER, from: text, delay: count }))),
  problems: optional(listOf(shaped({ ...OWNER, what: text }))),
  unfinished: optional(listOf(shaped({ ...OWNER, waiting: isTextList }))),
  command: optional(text),
  packages: optional(isTextList),
  testRuns: optional(listOf(shaped({ ...OWNER, start: time, duration: time, failed: flag }))),
});

/** Only `version`, `tests` and `findings` must be there. */
const DEFAULTS: Omit<Report, 'version' | 'tests' | 'findings'> = {
  root: '',
  runners: [],
  exitCode: 0,
  interrupted: false,
  partial: true,
  filtered: false,
  checksOff: [],
  ignoreRules: [],
  omitted: 0,
  notices: [],
  faults: [],
  fixed: [],
  races: [],
  testRuns: [],
};

function parseReport(name: string): Report {
  const data = parseJson(readUserFile(name, name, MAX_REPORT_BYTES), name);
  const refusal = (field: string): UserError =>
    new UserError(`${name} is not a loose-ends report: "${field}" is missing or wrong.`);
  if (isRecord(data) && Number.isInteger(data['version']) && 'findings' in data)
    checkVersion(data['version'] as number, REPORT_VERSION, name);
  const wrong = wrongInReport(data);
  if (wrong) throw refusal(wrong);
  const report = { ...DEFAULTS, ...(data as Report) };
  for (const [index, finding] of report.findings.entries()) {
    const field = wrongInFinding(finding);
    if (field) throw refusal(`findings[${index}].${field}`);
  }
  const faults = report.interrupted ? [...report.faults, 'its run was interrupted.'] : report.faults;
  return { ...report, faults: faults.map((fault) => `${name}: ${fault}`) };
}

/** Generation 1 masked nothing. */
function maskOldFinding(finding: Finding, root: string, secrets: string[]): void {
  const unmasked = { ...finding };
  maskFinding(finding, secrets);
  if (finding.message === unmasked.message) return;
  finding.cause = maskSecrets(finding.cause, secrets);
  finding.formerKeys = keysBeforeMasking(unmasked, root);
}

/** Returns a function that reads a report as if it had been made in `root`. Its reports share their equal frames. */
export function reportReader(root: string): (name: string) => Report {
  const secrets = secretsIn(process.env);
  const framesByFile = new Map<string, Map<number, FindingFrame>>();
  const isSame = (a: FindingFrame, b: FindingFrame): boolean => {
    const keys = Object.keys(a) as (keyof FindingFrame)[];
    return keys.length === Object.keys(b).length && keys.every((key) => a[key] === b[key]);
  };
  const shared = (frame: FindingFrame): FindingFrame => {
    let frames = framesByFile.get(frame.file);
    if (!frames) framesByFile.set(frame.file, (frames = new Map<number, FindingFrame>()));
    const position = (frame.line ?? 0) * 1024 + (frame.column ?? 0);
    const earlier = frames.get(position);
    if (earlier && isSame(earlier, frame)) return earlier;
    frames.set(position, frame);
    return frame;
  };

  return (name) => {
    const report = parseReport(name);
    const isElsewhere = report.root.length > 1 && report.root !== root;
    // The baseline knows a path in a message only relative to the root.
    const moved = (words: string): string =>
      words.replaceAll(`${report.root}/`, () => `${root}/`).replaceAll(`${report.root}\\`, () => `${root}\\`);
    for (const finding of report.findings as (Partial<Finding> & Pick<Finding, 'message' | 'owner'>)[]) {
      const { kind, at, stack = [] } = finding;
      finding.late ??= false;
      finding.cause ??= at ? `${kind} ${at.file}:${at.line}` : `${kind}`;
      finding.stack = stack.map(shared);
      finding.count ??= 1;
      finding.time ??= 0;
      if (isElsewhere) {
        finding.message = moved(finding.message);
        finding.owner.titles = finding.owner.titles.map(moved);
      }
      if (report.generation === undefined) maskOldFinding(finding as Finding, root, secrets);
    }
    if (isElsewhere) for (const test of report.testRuns) test.titles = test.titles.map(moved);
    return report;
  };
}
