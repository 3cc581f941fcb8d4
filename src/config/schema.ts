import * as v from 'valibot';
import { KINDS } from '../core/findings/finding.ts';
import { isRegExp } from '../core/pattern.ts';
import { CONSOLE_METHODS, OUTPUT_STREAMS } from '../core/settings.ts';
import { suggestion } from '../core/user-error.ts';
import type { Config } from './types.ts';

const MAX_GRACE_MS = 60_000;

const must = (what: string) => (issue: { received: string }) => `must be ${what}, not ${issue.received}.`;

function isPlainObject(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function object(entries: Record<string, v.GenericSchema>): v.GenericSchema {
  const optional = Object.fromEntries(Object.entries(entries).map(([key, schema]) => [key, v.optional(schema)]));
  const unknownKey = (issue: v.StrictObjectIssue): string =>
    `is not a known key. ${suggestion(String(issue.input), Object.keys(entries))}`;
  return v.pipe(v.custom<object>(isPlainObject, must('an object')), v.strictObject(optional, unknownKey));
}

function oneOf(choices: readonly string[]): v.GenericSchema {
  return v.picklist(choices, ({ input, received }) => `cannot be ${received}. ${suggestion(String(input), choices)}`);
}

const listOf = (item: v.GenericSchema): v.GenericSchema => v.array(item, must('an array'));
const text = v.pipe(v.string(must('a string')), v.nonEmpty('must not be empty.'));
const flag = v.boolean(must('true or false'));
const milliseconds = v.pipe(v.number(must('a number')), v.minValue(0, must('0 or more')), v.finite(must('finite')));
const level = oneOf(['off', 'warn', 'error']);

const jsonRegExp = v.pipe(
  object({ regex: text, flags: v.string(must('a string')) }),
  v.rawCheck(({ dataset, addIssue }) => {
    if (dataset.issues) return;
    const { regex, flags } = dataset.value as { regex?: string; flags?: string };
    try {
      if (regex === undefined) addIssue({ message: 'lacks "regex".' });
      else new RegExp(regex, flags);
    } catch (error) {
      addIssue({ message: `is not a valid regular expression: ${(error as Error).message}` });
    }
  }),
);

const pattern = v.lazy((input) => {
  if (typeof input === 'string') return text;
  return isPlainObject(input) ? jsonRegExp : v.custom(isRegExp, must('a string or a regular expression'));
});

const host = v.pipe(
  text,
  v.check((entry) => !/[\s/@]/.test(entry), must('a host, such as "api.example.com" or "*.internal:5432"')),
);

const CHECK_OPTIONS: Record<string, Record<string, v.GenericSchema>> = {
  console: { methods: listOf(oneOf(CONSOLE_METHODS)) },
  network: { allow: listOf(host) },
  output: { streams: listOf(oneOf(OUTPUT_STREAMS)) },
  delay: { overMs: milliseconds },
  promise: { neverSettles: flag },
};

const check = (kind: string): v.GenericSchema =>
  v.lazy((input) => (isPlainObject(input) ? object({ level, ...CHECK_OPTIONS[kind] }) : level));

const CONDITIONS = {
  kind: oneOf(KINDS),
  message: pattern,
  package: text,
  file: pattern,
  test: pattern,
  origin: pattern,
  group: pattern,
};

const rule = v.pipe(
  object({ ...CONDITIONS, silence: flag, reason: v.string(must('a string')) }),
  v.check(
    (value) => Object.keys(CONDITIONS).some((key) => (value as Record<string, unknown>)[key] !== undefined),
    'has no condition, and would ignore everything.',
  ),
);

const config = object({
  $schema: v.string(must('a string')),
  checks: object(Object.fromEntries(KINDS.map((kind) => [kind, check(kind)]))),
  ignore: listOf(rule),
  stack: object({ hide: listOf(pattern) }),
  graceMs: v.pipe(milliseconds, v.maxValue(MAX_GRACE_MS, must(`at most ${MAX_GRACE_MS}`))),
  cleanup: flag,
});

function pathOf(issue: v.BaseIssue<unknown>): string {
  const steps = issue.path?.map(({ key }) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  return steps ? `"${steps.join('').slice(1)}"` : 'the config';
}

export function validate(input: unknown): { config: Config; problems: string[] } {
  const { issues = [] } = v.safeParse(config, input, { abortPipeEarly: true });
  return { config: input as Config, problems: issues.map((issue) => `${pathOf(issue)} ${issue.message}`) };
}
