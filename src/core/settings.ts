import type { Kind } from './findings/finding.ts';
import type { KnownIndex } from './findings/known.ts';
import type { Pattern } from './pattern.ts';

export type CheckLevel = 'off' | 'warn' | 'error';

export const CONSOLE_METHODS = [
  'error',
  'warn',
  'assert',
  'log',
  'info',
  'debug',
  'trace',
  'dir',
  'dirxml',
  'table',
  'count',
  'countReset',
  'time',
  'timeLog',
  'timeEnd',
  'timeStamp',
  'group',
  'groupCollapsed',
  'groupEnd',
  'clear',
  'profile',
  'profileEnd',
] as const;
export const OUTPUT_STREAMS = ['stdout', 'stderr'] as const;
export type OutputStream = (typeof OUTPUT_STREAMS)[number];
export type ConsoleMethod = (typeof CONSOLE_METHODS)[number];

/** A rule matches when all of its conditions do. */
export interface IgnoreRule {
  kind?: Kind;
  message?: Pattern;
  package?: string;
  file?: Pattern;
  test?: Pattern;
  origin?: Pattern[];
  group?: Pattern;
  silence?: boolean;
  reason?: string;
  /** Its conditions as the config has them, for messages. */
  text?: string;
}

/** The config and the flags, resolved. It is plain JSON, so a test process can read it and load nothing. */
export interface Settings {
  /** Paths in findings are relative to this folder. */
  root: string;
  levels: Record<Kind, CheckLevel>;
  /** The kinds whose level the config or a flag names. */
  chosen?: Kind[];
  /** Under `--warn`, those two as they would be without it. */
  unwarned?: Pick<Settings, 'levels' | 'chosen'>;
  consoleMethods: ConsoleMethod[];
  /** Absent for the default, which is both. */
  outputStreams?: OutputStream[];
  /** Absent for the default, which is loopback. */
  networkAllow?: string[];
  delayOverMs: number;
  /** A dropped promise is a finding even if it waits on nothing. */
  neverSettles?: boolean;
  ignore: IgnoreRule[];
  hide: Pattern[];
  fullStack: boolean;
  graceMs: number;
  cleanup: boolean;
  /** What the baseline covers. */
  known?: KnownIndex;
  /** The baseline's generation, if there is a baseline. */
  generation?: number;
  /** The baseline is being recorded, so every finding is known. */
  acceptsAll?: boolean;
  /** The baseline will be written, so checks also tell of what could have been left. */
  notesSites?: boolean;
  /** The owner key of the test at whose start the shared state is wanted. */
  inspect?: string;
  /** The owner keys of the only tests to run, and of the suites around them. */
  only?: string[];
  /** With `only`: files all of whose tests run too. */
  onlyFiles?: string[];
  /** Present in a run of `bisect`, `fix` or `shake`: the `Orders` of rerun/protocol.ts. */
  rerun?: object;
}

export function defaultSettings(root: string): Settings {
  return {
    root,
    levels: {
      console: 'error',
      uncaught: 'error',
      assertion: 'error',
      expectation: 'error',
      network: 'error',
      timer: 'error',
      promise: 'error',
      handle: 'error',
      listener: 'warn',
      'fake-timer': 'warn',
      mock: 'warn',
      global: 'warn',
      delay: 'warn',
      output: 'off',
      unchecked: 'warn',
      flaky: 'error',
    },
    consoleMethods: ['error', 'warn', 'assert'],
    delayOverMs: 1000,
    ignore: [],
    hide: [],
    fullStack: false,
    graceMs: 0,
    cleanup: false,
  };
}
