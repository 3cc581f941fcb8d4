/** Says in a sentence how a test can fail, and picks the line to change. */
import type { Node } from '@babel/types';
import type { Finding, FindingFrame, OwnerName, Place } from '../../core/findings/finding.ts';
import { clip, numeral } from '../../core/text.ts';
import { placeOf, sourceOf } from '../../source/parse.ts';
import { isCall, isFunction, nodesAround, textOf, walk } from '../../source/tree.ts';
import { relativePath, resolvePath } from '../../stack/paths.ts';
import { callbackAround, roleOfCall } from '../test-syntax.ts';
import { failureLines } from '../trials.ts';
import type { Operation, OperationType } from './protocol.ts';
import type { Flake } from './subject.ts';

/** A sleep that fell due while the thread stood still ends about this soon after. */
const WAKING_MS = 100;
const YEAR_MS = 365 * 24 * 3600 * 1000;

interface Account {
  sentence: string;
  advice: string;
  /** Stacks that may have the line to change, best first. With none, it is the test's first line. */
  leads: (FindingFrame[] | undefined)[];
  /** In milliseconds. What needs no slow machine has none. */
  margin: number;
  spans?: Finding['spans'];
}

const titled = (tests: OwnerName[] = []): string =>
  tests.map(({ titles }) => `"${clip(titles.at(-1) ?? '', 60)}"`).join(' and ');
const where = (verb: string, [frame]: FindingFrame[] = []): string =>
  frame ? ` ${verb} at ${frame.file}:${frame.line}` : '';

const socket = ({ stack }: Operation, ms: string): string =>
  `data on the socket${where('opened', stack)} arrives ${ms} later`;

const timer = ({ stack, delay = 0 }: Operation, ms: string): string =>
  `the ${Math.round(delay)} ms timer${where('set', stack)} runs ${ms} late`;

const LATE: Record<OperationType, (operation: Operation, ms: string) => string> = {
  timer,
  wake: timer,
  sent: ({ stack }, ms) => `what is written to the socket${where('opened', stack)} reaches the server ${ms} later`,
  file: ({ stack, key }, ms) =>
    `the ${key.includes('write') ? 'write' : 'file operation'}${where('started', stack)} takes ${ms} longer`,
  lookup: ({ stack }, ms) => `the DNS look-up${where('started', stack)} takes ${ms} longer`,
  socket,
  tls: socket,
  shared: socket,
  accepted: (_, ms) => `what a client sends reaches the server ${ms} later`,
  split: ({ stack }, ms) => `two writes reach the socket${where('opened', stack)} ${ms} apart, and not together`,
  pipe: ({ stack }, ms) => `the output of the child process${where('started', stack)} arrives ${ms} later`,
  http2: ({ stack }, ms) => `HTTP/2 data arrives ${ms} later${where('after the call', stack)}`,
  worker: ({ stack }, ms) => `each file operation of the worker thread${where('started', stack)} takes ${ms} longer`,
};

/** Asks the test's file about stacks. */
interface Reader {
  /** The innermost frame that is in a test or a hook. */
  inTest(stack: FindingFrame[] | undefined): FindingFrame | undefined;
  /** Whether the test itself waits for what was started there, or failed in its callback. */
  isTestsOwn(stack: FindingFrame[] | undefined): boolean;
}

/** The test's file or, if that was compiled before it ran, the source of the same name that its stacks lead to. */
function writtenFileOf({ test, failed: { failure, trace } }: Flake): string {
  const stemOf = (file: string): string => file.replace(/^.*\/|\.\w+$/g, '');
  const stacks = [failure.stack, trace.clockRead, trace.draw, ...trace.operations.map(({ stack }) => stack)];
  const files = stacks.flatMap((stack = []) => stack.map(({ file }) => file));
  return files.includes(test.file)
    ? test.file
    : (files.find((file) => stemOf(file) === stemOf(test.file)) ?? test.file);
}

function readerFor({ failed }: Flake, written: string, root: string): Reader {
  const source = sourceOf(resolvePath(root, written));
  const pathOf = ({ file, line = 0, column = 1 }: FindingFrame): Node[] =>
    file === written && source ? nodesAround(source.tree, line, column) : [];
  const inTest: Reader['inTest'] = (stack = []) =>
    stack.find((frame) => (callbackAround(pathOf(frame))?.role ?? 'suite') !== 'suite');
  const failedIn = failed.failure.stack.flatMap(pathOf);
  const isOwn = (path: Node[]): boolean =>
    callbackAround(path)?.depth === path.findLastIndex(isFunction) || failedIn.includes(path.findLast(isCall) as Node);
  return { inTest, isTestsOwn: (stack = []) => stack.some((frame) => inTest([frame]) && isOwn(pathOf(frame))) };
}

/** The first sleep of the test's that ended between two times. */
function sleepWithin({ failed: { trace } }: Flake, reader: Reader, from = 0, to = Infinity): Operation | undefined {
  return trace.operations.find(
    ({ type, heldAt, ends, stack }) =>
      type === 'timer' &&
      heldAt === undefined &&
      ends.some((end) => end >= from && end <= to) &&
      reader.isTestsOwn(stack),
  );
}

function spansOf(held: Operation, sleep: Operation | undefined, late: number): Finding['spans'] {
  const from = Math.min(held.start, sleep?.start ?? Infinity);
  const span = ({ start }: Operation, end: number): { start: number; end: number } => ({
    start: Math.round(start - from),
    end: Math.round(end - from),
  });
  const work = {
    label: `${held.type === 'file' ? 'file operation' : held.type}${where('started', held.stack)}`,
    ...span(held, held.heldAt ?? held.start),
    late,
  };
  return sleep
    ? [work, { label: `the test’s wait${where('set', sleep.stack)}`, ...span(sleep, sleep.start + (sleep.delay ?? 0)) }]
    : [work];
}

function lateAccount(flake: Flake, reader: Reader): Account {
  const {
    failed: { trace, failure },
    margin = 0,
  } = flake;
  const held = trace.operations.filter(({ heldAt }) => heldAt !== undefined);
  const [first] = held as [Operation];
  // The later steps of a call such as writeFile have no frame of the project's.
  const earlier = trace.operations.findLast(
    ({ type, start, stack }) => type === 'file' && start <= first.start && stack?.length,
  );
  const operation = first.type === 'file' ? { ...first, stack: earlier?.stack } : first;
  const others =
    held.length > 1
      ? `, and so ${held.length > 2 ? `do ${held.length - 1} other operations` : 'does one other operation'}`
      : '';
  // A worker thread is slow for as long as it lives.
  const until = first.type === 'worker' ? Infinity : trace.releasedAt + WAKING_MS;
  const isHang = failure.cause === 'timeout';
  const sleep = isHang ? undefined : sleepWithin(flake, reader, first.heldAt, until);
  const advice = sleep
    ? `This waits ${Math.round(sleep.delay ?? 0)} ms, and not for the work to end. Await the work itself or its event, poll for the final result, or use fake timers.`
    : isHang
      ? 'The test waits for something that has happened already, or no longer will. Start to listen before the call that causes it.'
      : 'The test counts on an order or a speed that nothing guarantees. Wait for each operation that it depends on before it asserts or ends.';
  return {
    sentence: `${isHang ? 'Hangs' : 'Fails'} if ${LATE[first.type](operation, `${numeral(margin)} ms`)}${others}`,
    advice,
    leads: [sleep?.stack, failure.stack, operation.request, operation.stack],
    margin,
    spans: spansOf(operation, sleep, margin),
  };
}

const CLOCKS = {
  slow: [
    (ms: number) => `Fails if the wall clock loses ${Math.ceil(ms)} ms against the timers`,
    'A timer may fire early by Date.now(). Measure with performance.now() and allow some slack, or use fake timers.',
  ],
  still: [
    () => 'Fails if two reads of the clock fall in the same millisecond',
    'Set the time with a fake clock, and move that on between the two.',
  ],
  ticking: [() => 'Fails if the clock ticks between two reads', 'Read the clock once, or fix it with a fake clock.'],
} as const;

function calendarAccount({ recipe: { startTime, zone }, margin, failed: { trace, failure } }: Flake): Account {
  const leads = [failure.stack, trace.clockRead];
  if (startTime === undefined)
    return {
      sentence: `Fails in the time zone ${zone}`,
      advice: 'Use UTC in the test, or set TZ for the test command.',
      leads,
      margin: 0,
    };
  const local = new Date(startTime - new Date(startTime).getTimezoneOffset() * 60_000).toISOString();
  const sentence = margin
    ? `Fails by ${local.slice(0, 10)}`
    : `Fails on ${local.slice(0, 10)} at ${local.slice(11, 16)}`;
  return {
    sentence: `${sentence}, since it depends on the date${where('read', trace.clockRead)}`,
    advice: 'Fix the date with a fake clock.',
    leads,
    margin: margin ? margin * YEAR_MS : 0,
  };
}

function companyAccount(flake: Flake, reader: Reader): Account {
  const { needs, recipe, failed } = flake;
  const leads = [failed.failure.stack];
  if (!needs) {
    const advice = 'Have that test put back what it changes, or reset it in beforeEach.';
    return { sentence: `Fails if it runs after ${titled(recipe.company)}`, advice, leads, margin: 0 };
  }
  const sleep = sleepWithin(flake, reader);
  const warmth =
    sleep &&
    ` If it needs only that the code is loaded and warm, the sleep${where('set', [reader.inTest(sleep.stack) as FindingFrame])} is too short: wait for the work itself.`;
  const advice = `Set up what it needs in the test itself, or in beforeEach.${warmth ?? ''}`;
  return { sentence: `Fails alone, and passes only after ${titled(needs)}`, advice, leads, margin: 0 };
}

function accountOf(flake: Flake, root: string, reader: Reader): Account {
  const { recipe, base, margin = 0 } = flake;
  const { trace, failure } = flake.failed;
  const { disturbance, company } = recipe;
  if (recipe.startTime !== undefined || recipe.zone) return calendarAccount(flake);
  switch (disturbance.type) {
    case 'late':
      return lateAccount(flake, reader);
    case 'clock': {
      const [sentenceFor, advice] = CLOCKS[disturbance.mode === 'slowest' ? 'slow' : disturbance.mode];
      return {
        sentence: sentenceFor(trace.clockError),
        advice,
        leads: [failure.stack, trace.clockRead],
        margin: Math.ceil(trace.clockError),
      };
    }
    case 'seed':
      return {
        sentence: `Fails for some of the random values${where('drawn', trace.draw)}: it took ${numeral(margin)} ${margin === 1 ? 'try' : 'tries'} to find one`,
        advice:
          'If the values that fail are valid, that is a bug in the code. If not, use fixed values or a seeded generator.',
        leads: [trace.draw, failure.stack],
        margin: 0,
      };
    case 'limit':
      return {
        sentence: `Takes ${numeral(Math.round(base.bodyDuration))} ms of its limit of ${numeral(disturbance.ms)} ms, and so fails on a machine half as fast`,
        advice: 'Raise its time limit, or make it do less.',
        leads: [],
        margin: Math.max(Math.round(disturbance.ms - base.bodyDuration), 0),
      };
    case 'beside':
      return {
        sentence: `Fails if ${titled(company)} in ${company?.[0]?.file} runs at the same time, since both write ${relativePath(disturbance.path, root)}`,
        advice: 'Give each test a path of its own, as fs.mkdtemp() does.',
        leads: [trace.writes[disturbance.path], failure.stack],
        margin: 0,
      };
    case 'none':
      return companyAccount(flake, reader);
  }
}

function declarationOf({ file, titles }: OwnerName, root: string): Place {
  const source = sourceOf(resolvePath(root, file));
  let place: Place | undefined;
  if (source) {
    walk(source.tree, (node) => {
      if (isCall(node) && roleOfCall(node) === 'test' && textOf(node.arguments[0]) === titles.at(-1))
        place ??= placeOf(source, node);
    });
  }
  return { ...place, file };
}

/** `replay` is the command that makes it fail again. */
export function findingOf(flake: Flake, root: string, replay: string): Finding {
  const { test, failed } = flake;
  const written = writtenFileOf(flake);
  const reader = readerFor(flake, written, root);
  const { inTest } = reader;
  const { sentence, advice, leads, margin, spans } = accountOf(flake, root, reader);
  const owner = failed.subtest ?? test;
  const declaration = declarationOf({ ...owner, file: written }, root);
  // A compiler may have left no call that reads as a test's.
  const inFile: Reader['inTest'] = (stack) => stack?.find(({ file }) => file === written);
  const pick = leads.some(inTest) || declaration.line ? inTest : inFile;
  const stack = leads.find(pick) ?? [];
  const { file, line, column } = pick(stack) ?? declaration;
  const at = { file, line, column };
  return {
    kind: 'flaky',
    level: 'error',
    message: [sentence, ...failureLines(failed.failure, 3)].join('\n'),
    owner,
    late: false,
    at,
    site: line === undefined ? undefined : at,
    cause: `flaky ${file}:${line} ${owner.titles.join(' ')}`,
    stack,
    count: 1,
    time: Date.now(),
    hint: advice,
    margin,
    replay,
    spans,
  };
}
