import type { Kind } from '../core/findings/finding.ts';
import type { CheckLevel, ConsoleMethod, OutputStream } from '../core/settings.ts';

/** Text to look for, or a regular expression, which JSON writes as `{ "regex": "…", "flags": "i" }`. */
export type ConfigPattern = string | RegExp | { regex: string; flags?: string };

interface CheckOptions {
  console: { methods?: ConsoleMethod[] };
  /** `allow` takes hosts, with `*` for any text and an optional port. It replaces the default, which is loopback. */
  network: { allow?: string[] };
  /** Process warnings count as `stderr`. */
  output: { streams?: OutputStream[] };
  delay: { overMs?: number };
  /** `neverSettles` also reports a dropped promise that waits on nothing. */
  promise: { neverSettles?: boolean };
}

/** Findings that meet all of a rule's conditions are dropped. */
export interface ConfigIgnoreRule {
  kind?: Kind;
  message?: ConfigPattern;
  /** A package that the call went through after it left your code. */
  package?: string;
  /** A glob, tried on the test file and on the file that the finding points at. */
  file?: ConfigPattern;
  /** Tried on the titles of the test and its suites. */
  test?: ConfigPattern;
  /** Text or a glob, tried on the file and the function of every frame. */
  origin?: ConfigPattern;
  /** Tried on the label of each open console group. */
  group?: ConfigPattern;
  /** Do not print the message either. */
  silence?: boolean;
  reason?: string;
}

export interface Config {
  checks?: {
    [Name in Kind]?:
      CheckLevel | ({ level?: CheckLevel } & (Name extends keyof CheckOptions ? CheckOptions[Name] : unknown));
  };
  ignore?: ConfigIgnoreRule[];
  /** `hide` takes globs of files whose frames are left out, so that a finding points at their callers. */
  stack?: { hide?: ConfigPattern[] };
  /** An extra wait before a test is judged, only while something is pending. */
  graceMs?: number;
  /** Cancel leftover timers and listeners once they are reported. */
  cleanup?: boolean;
}
