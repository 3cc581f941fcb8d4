import type { NotedSite, Problem, RunEvent, TestRun, Unfinished } from '../core/events.ts';
import { type Finding, ownerKey } from '../core/findings/finding.ts';

/** Past this, findings are counted and not stored. */
const MAX_FINDINGS = 200_000;

/** Everything that the test processes of one command told. */
export interface Run {
  /** The runners that were seen, and the files that they opened. */
  runners: string[];
  files: string[];
  tests: TestRun[];
  /** The same tests, by the process or thread that ran them. */
  testsByProcess: TestRun[][];
  /** A test began, even if none was seen to end. */
  hasStarted: boolean;
  findings: Finding[];
  problems: Problem[];
  unfinished: Unfinished[];
  /** What `bisect` asked for. */
  state?: Record<string, string>;
  sites: NotedSite[];
  /** What the processes of a rerun told. */
  notes: object[];
  omitted: number;
  /** Positions in the config's `ignore` of the rules that matched something. */
  usedRules: Set<number>;
  notices: string[];
  faults: string[];
}

/** The same order on every machine, whatever its locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

function addOnce(list: string[], text: string): void {
  if (!list.includes(text)) list.push(text);
}

function followRunning(running: Map<string, Unfinished>, event: RunEvent): void {
  if (event.type === 'test-started' && event.inPlaceOf) running.delete(ownerKey(event.inPlaceOf));
  if (event.type === 'test-started') running.set(ownerKey(event.test), { ...event.test, waiting: [] });
  else if (event.type === 'waiting') running.set(ownerKey(event.test), event.test);
  else if (event.type === 'test' && !event.isCutShort) running.delete(ownerKey(event.test));
}

/** Takes one list of events for each process. */
export function runOf(processes: Iterable<Iterable<RunEvent>>): Run {
  const run: Run = {
    runners: [],
    files: [],
    tests: [],
    testsByProcess: [],
    hasStarted: false,
    findings: [],
    problems: [],
    unfinished: [],
    sites: [],
    notes: [],
    omitted: 0,
    usedRules: new Set(),
    notices: [],
    faults: [],
  };
  const files = new Set<string>();
  for (const events of processes) {
    const findings = new Map<number, Finding>();
    const tests: TestRun[] = [];
    const running = new Map<string, Unfinished>();
    for (const event of events) {
      followRunning(running, event);
      if (event.type === 'file') {
        files.add(event.file);
        addOnce(run.runners, event.runner);
      } else if (event.type === 'test-started') run.hasStarted = true;
      else if (event.type === 'test') addTest(tests, event.test, event.retry);
      else if (event.type === 'finding') {
        if (findings.has(event.id) || (event.isNew && run.findings.length + findings.size < MAX_FINDINGS))
          findings.set(event.id, event.finding);
        else if (event.isNew) run.omitted++;
      } else if (event.type === 'withdrawn') findings.delete(event.id);
      else if (event.type === 'site') run.sites.push(event.site);
      else if (event.type === 'problem') run.problems.push(event.problem);
      else if (event.type === 'state') run.state = event.state;
      else if (event.type === 'note') run.notes.push(event.note);
      else if (event.type === 'omitted') run.omitted += event.count;
      else if (event.type === 'rule-used') run.usedRules.add(event.rule);
      else if (event.type === 'notice') addOnce(run.notices, event.text);
      else if (event.type === 'fault') addOnce(run.faults, event.text);
    }
    for (const finding of findings.values()) run.findings.push(finding);
    run.unfinished.push(...running.values());
    if (tests.length > 0) run.testsByProcess.push(tests);
  }
  run.files = [...files].sort();
  // Workers finish in any order. Within a file, the order of events stands.
  run.findings.sort((a, b) => compareText(a.owner.file, b.owner.file));
  run.tests = run.testsByProcess.flat().sort((a, b) => compareText(a.file, b.file));
  return run;
}

function addTest(tests: TestRun[], test: TestRun, isRetry = false): void {
  const earlier = isRetry ? tests.findLastIndex((other) => ownerKey(other) === ownerKey(test)) : -1;
  if (earlier === -1) tests.push(test);
  else tests[earlier] = test;
}
