import { groupBy } from './group-by.ts';
import { type Extent, type Report, REPORT_VERSION } from './json.ts';
import { compareText } from './run.ts';

const MAX_SHARDS = 10_000;

const orNone = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

/** A copy of a report, or the same one downloaded twice, has the same tests at the same times. */
function distinct(reports: Report[]): Report[] {
  const stamp = ({ testRuns, findings, tests, faults }: Report): string =>
    JSON.stringify([tests, faults, testRuns[0], testRuns.at(-1), findings.length, findings[0], findings.at(-1)]);
  return [...groupBy(reports, stamp).values()].map(([first]) => first);
}

function missingShards(reports: Report[]): string[] {
  const given = reports.flatMap(({ shard }) => shard ?? []);
  const names = new Set(given.map(({ index, total }) => `${index}/${total}`));
  return [...new Set(given.map(({ total }) => total))]
    .flatMap((total) => Array.from({ length: Math.min(total, MAX_SHARDS) }, (_, index) => `${index + 1}/${total}`))
    .filter((name) => !names.has(name));
}

function extentOf(reports: Report[], missing: string[]): Extent {
  return {
    partial: missing.length > 0 || reports.some(({ partial, shard }) => partial && !shard),
    filtered: reports.some(({ filtered }) => filtered),
  };
}

/** The report that one run of all these tests would have given, whatever order they come in. */
export function mergeReports(given: Report[], root: string): Report {
  const reports = distinct(given).sort((a, b) => (a.testRuns[0]?.start ?? 0) - (b.testRuns[0]?.start ?? 0));
  const sum = (count: (report: Report) => number): number => reports.reduce((all, report) => all + count(report), 0);
  const union = <Item>(list: (report: Report) => Item[]): Item[] => [...new Set(reports.flatMap(list))];
  const missing = missingShards(given);
  const rules = groupBy(
    reports.flatMap(({ ignoreRules }) => ignoreRules),
    ({ rule }) => rule,
  );
  const fixed = groupBy(
    reports.flatMap((report) => report.fixed),
    (entry) => JSON.stringify(entry),
  );
  const gap = `No report was given for shard ${missing.slice(0, 10).join(', ')}${missing.length > 10 ? ', …' : '.'}`;
  return {
    version: REPORT_VERSION,
    generation: Math.min(...reports.map(({ generation = 1 }) => generation)),
    tests: sum(({ tests }) => tests),
    root,
    command: reports.every(({ command }) => command === reports[0]?.command) ? reports[0]?.command : undefined,
    runners: union(({ runners }) => runners).sort(),
    exitCode: reports.reduce((worst, { exitCode }) => Math.max(worst, exitCode), 0),
    interrupted: reports.some(({ interrupted }) => interrupted),
    ...extentOf(given, missing),
    checksOff: union(({ checksOff }) => checksOff),
    ignoreRules: [...rules].map(([rule, uses]) => ({ rule, used: uses.some(({ used }) => used) })),
    omitted: sum(({ omitted }) => omitted),
    notices: [...union(({ notices }) => notices), ...(missing.length > 0 ? [gap] : [])],
    faults: union(({ faults }) => faults),
    findings: reports.flatMap(({ findings }) => findings).sort((a, b) => compareText(a.owner.file, b.owner.file)),
    fixed: [...fixed.values()].map(([entry]) => entry).sort((a, b) => compareText(a.file, b.file)),
    problems: orNone(reports.flatMap(({ problems = [] }) => problems)),
    unfinished: orNone(reports.flatMap(({ unfinished = [] }) => unfinished)),
    packages: orNone(union(({ packages = [] }) => packages).sort()),
    sites: reports.some(({ sites }) => sites) ? reports.flatMap(({ sites = [] }) => sites) : undefined,
    races: reports.flatMap(({ races }) => races),
    testRuns: reports.flatMap(({ testRuns }) => testRuns).sort((a, b) => compareText(a.file, b.file)),
  };
}
