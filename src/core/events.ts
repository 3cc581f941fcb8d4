import type { Finding, Kind, OwnerName, Site } from './findings/finding.ts';

/** The last attempt of a test. `start` is in milliseconds since the epoch. */
export interface TestRun extends OwnerName {
  start: number;
  duration: number;
  /** It failed by itself, whatever was found in it. */
  failed: boolean;
  /** It skipped itself, or is a todo, so its runner counts it neither as passed nor as failed. */
  skipped?: true;
}

/** A failure that is no test's: a file did not load, or a hook failed. */
export interface Problem extends OwnerName {
  what: 'load' | 'hook';
}

/** A test that began and was not seen to end. */
export interface Unfinished extends OwnerName {
  /** Where and for what, as in "at a.test.js:4" and "for setTimeout of 50 ms". */
  waiting: string[];
}

/** Something that ended in time, and could be left at another speed. `file` is the test file. */
export interface NotedSite extends Omit<Site, 'brief'> {
  file: string;
  kind: Kind;
}

/** What a test process tells the command. Ids are unique within the process. */
export type RunEvent =
  | { type: 'file'; file: string; runner: string; time?: number }
  | { type: 'file-ended' }
  | { type: 'test-started'; test: OwnerName; inPlaceOf?: OwnerName }
  /** What a test that is slow, or is being cut short, is waiting for. */
  | { type: 'waiting'; test: Unfinished }
  | { type: 'problem'; problem: Problem }
  /** For `bisect`: the shared state as its test begins, by name. */
  | { type: 'state'; state: Record<string, string> }
  /** For the command of a rerun, which knows its form. */
  | { type: 'note'; note: object }
  /** With `retry`, it replaces the attempt before it. */
  | { type: 'test'; test: TestRun; retry?: true; isCutShort?: true }
  /** A finding, or a newer state of one with the same id. */
  | { type: 'finding'; id: number; finding: Finding; isNew: boolean }
  | { type: 'site'; site: NotedSite }
  | { type: 'withdrawn'; id: number }
  /** Findings past a limit, which are counted and not stored. */
  | { type: 'omitted'; count: number }
  | { type: 'rule-used'; rule: number }
  /** A check that this runtime cannot support or, with `isRefusal`, why its tests cannot be watched at all. */
  | { type: 'notice'; text: string; isRefusal?: true }
  /** loose-ends could not do its job. */
  | { type: 'fault'; text: string };

export type Sink = (event: RunEvent) => void;

/** The name of one of a module's exports in a `state` event. With no `step`, that of the module itself. */
export const exportKey = (file: string, step = ''): string => `${file}\n${step}`;
