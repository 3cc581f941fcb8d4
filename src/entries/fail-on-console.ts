import { setUpJest, setUpVitest } from '../attach/reach.ts';
import type { ConsoleCall, ConsolePolicy } from '../checks/console/index.ts';

type Method = 'assert' | 'debug' | 'error' | 'info' | 'log' | 'warn';
type MessageTest = (
  message: string,
  methodName: Method,
  context: { group: string | undefined; groups: string[] },
) => unknown;

interface Options {
  /** On by default. */
  shouldFailOnError?: boolean;
  /** On by default. */
  shouldFailOnWarn?: boolean;
  shouldFailOnAssert?: boolean;
  shouldFailOnDebug?: boolean;
  shouldFailOnInfo?: boolean;
  shouldFailOnLog?: boolean;
  /** A message that it accepts is printed, and fails nothing. */
  allowMessage?: MessageTest;
  /** A message that it accepts is not printed, and fails nothing. */
  silenceMessage?: MessageTest;
  skipTest?: (test: { testName: string; testPath: string }) => unknown;
  /** The text that explains the failure. */
  errorMessage?: (methodName: Method, bold: (text: string) => string) => string;
  /** Print a message that fails a test when it is logged, too. */
  shouldPrintMessage?: boolean;
  /** Milliseconds to wait for more messages after each test. */
  afterEachDelay?: number;
}

function methodsOf(options: Options): Method[] {
  const chosen = {
    error: options.shouldFailOnError ?? true,
    warn: options.shouldFailOnWarn ?? true,
    assert: options.shouldFailOnAssert,
    debug: options.shouldFailOnDebug,
    info: options.shouldFailOnInfo,
    log: options.shouldFailOnLog,
  };
  return (Object.keys(chosen) as Method[]).filter((method) => chosen[method]);
}

function decide(call: ConsoleCall, options: Options, separator: string): ReturnType<ConsolePolicy['decide']> {
  const { groups, owner } = call;
  const method = call.method as Method;
  const message = method === 'assert' ? call.message.replace(/^Assertion failed: /, '') : call.message;
  const context = { group: groups.at(-1), groups };
  const test = { testName: owner.name.titles.join(separator), testPath: owner.path };
  try {
    if (options.skipTest?.(test)) return { fails: false, prints: true };
    if (options.silenceMessage?.(message, method, context)) return { fails: false, prints: false };
    if (options.allowMessage?.(message, method, context)) return { fails: false, prints: true };
    // Neither original fails for what a beforeAll hook logs.
    if (call.isInSetUp) return { fails: false, prints: true };
    const hint =
      options.errorMessage?.(method, String) ?? `Expected test not to call console.${method}(). ${USUAL_ADVICE}`;
    return { fails: true, prints: options.shouldPrintMessage ?? false, hint };
  } catch (error) {
    return { fails: true, prints: true, hint: `A function given to failOnConsole() threw: ${String(error)}` };
  }
}

const USUAL_ADVICE = 'If it is expected, mock the method and assert on the call, or declare it with expectConsole().';

/** Fails a test that calls the console. Takes the options of jest-fail-on-console and vitest-fail-on-console. */
export default function failOnConsole(options: Options = {}): void {
  const isVitest = '__vitest_worker__' in globalThis;
  if (!isVitest && !(Symbol.for('jest-native-promise') in globalThis)) {
    throw new Error("failOnConsole() belongs in Jest's setupFilesAfterEnv or Vitest's setupFiles.");
  }
  const engine = (isVitest ? setUpVitest : setUpJest)(['console', 'expectation']);
  const policy: ConsolePolicy = {
    methods: methodsOf(options),
    decide: (call) => decide(call, options, isVitest ? ' > ' : ' '),
  };
  engine.setConsolePolicy(policy, options.afterEachDelay ?? 0);
}
