/** Playwright Test. The page is watched through its context's events, and the test's own code in the worker. */
import { judgeMessage } from '../../checks/console/index.ts';
import { isForbidden, reportRequest } from '../../checks/network/web.ts';
import { playwrightChecks } from '../../checks/playwright.ts';
import { takeError } from '../../checks/uncaught/take-error.ts';
import { type AnyFunction, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { runInScope } from '../../core/lifecycle/context.ts';
import { beginSuite, beginTest, callAs, endBody, endFile, endTest, openFile } from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Phase } from '../../core/lifecycle/owner.ts';
import { fault, installChecks, isOn, session } from '../../core/lifecycle/session.ts';
import { CONSOLE_METHODS } from '../../core/settings.ts';
import type { Frame } from '../../stack/frame.ts';
import { parseStack } from '../../stack/parse.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { type Body, type Client, pageFrameMapper } from './frames.ts';

export interface TestInfo {
  file: string;
  titlePath: string[];
  status?: string;
  expectedStatus: string;
}

interface Message {
  type(): string;
  text(): string;
  args(): unknown[];
  location(): { url: string; lineNumber: number; columnNumber: number };
}

interface Request {
  url(): string;
  method(): string;
  resourceType(): string;
  isNavigationRequest(): boolean;
  frame(): { url(): string; parentFrame(): unknown };
}

interface Route {
  request(): Request;
  abort(reason: string): Promise<void>;
  fallback(): Promise<void>;
}

export interface Context {
  request: Client;
  pages(): { evaluate(script: string): Promise<unknown> }[];
  on(event: 'console', listener: (message: Message) => void): unknown;
  on(event: 'weberror', listener: (webError: { error(): Error }) => void): unknown;
  on(event: 'response', listener: (response: Body & { url(): string; request(): Request }) => void): unknown;
  route(matches: (url: URL) => boolean, handler: (route: Route) => Promise<void>): Promise<unknown>;
  exposeBinding(name: string, callback: (source: unknown, url: unknown, stack: unknown) => void): Promise<unknown>;
  addInitScript(script: string): Promise<unknown>;
}

const METHOD_OF_TYPE: Record<string, string | undefined> = {
  warning: 'warn',
  startGroup: 'group',
  startGroupCollapsed: 'groupCollapsed',
};
const MAX_STACKS = 1000;
const SETTLE_MS = 1000;
const TELL = '__looseEndsRequest';

/** Playwright does not say where a request was made, so the page does. */
const TELL_OF_REQUESTS = `(() => {
  const watch = (holder, key, addressOf) => {
    holder[key] = new Proxy(holder[key], {
      apply(target, self, args) {
        try {
          const url = new URL(addressOf(args), document.baseURI);
          if (url.origin !== location.origin) ${TELL}(url.href.split('#')[0], new Error().stack).catch(() => {});
        } catch {}
        return Reflect.apply(target, self, args);
      },
    });
  };
  watch(window, 'fetch', ([input]) => input.url ?? input);
  watch(XMLHttpRequest.prototype, 'open', ([, url]) => url);
})()`;

const isServed = ({ file }: Frame): boolean => /^(https?|file):/.test(file);

/** Playwright joins the arguments, and leaves the specifiers of a format string in. */
function textOf(message: Message): string {
  const text = message.text();
  return /%[sdifoOc]/.test(text) ? session.platform.format(...message.args().map(String)) : text;
}

/** Whether it is the test itself that opens this address, in a page that has shown nothing yet. */
function isFirstVisit(request: Request): boolean {
  try {
    return request.isNavigationRequest() && !request.frame().parentFrame() && request.frame().url() === 'about:blank';
  } catch {
    // A popup's first request has no frame yet.
    return false;
  }
}

const PHASES: Record<string, Phase | undefined> = { beforeEach: 'before', test: 'body', afterEach: 'after' };

/** Playwright runs each body, hook and fixture under a time limit. A fixture may serve many tests, and is nobody's. */
function followCalls(info: TestInfo, owner: Owner): void {
  replaceMethod(info, '_runWithTimeout', (original) => {
    return (runnable: { type: string; fixture?: unknown; slot?: unknown }, fn: AnyFunction): unknown => {
      const isOwn = !runnable.fixture && (runnable.type !== 'test' || (owner.body === 'due' && !runnable.slot));
      const phase = isOwn && owner.state === 'open' ? PHASES[runnable.type] : undefined;
      const call = async (): Promise<unknown> => {
        try {
          return await callAs(owner, phase as Phase, fn);
        } finally {
          if (phase === 'body') endBody(owner);
        }
      };
      return Reflect.apply(original, info, [runnable, phase ? call : fn]);
    };
  });
}

/** A worker replaces its streams' `write` to relay output. Under a look-alike of ours, that is not taken for a test's stub. */
function adoptStreams(): void {
  for (const stream of [process.stdout, process.stderr])
    replaceMethod(
      stream,
      'write',
      (write) =>
        (...args: unknown[]): unknown =>
          Reflect.apply(write, stream, args),
    );
}

/** Begins a test. Call the result when it has ended: it rejects if the test must fail. */
export function beginPlaywrightTest(info: TestInfo): { owner: Owner; end(): Promise<void> } {
  if (session.checks.length === 0) {
    installChecks(playwrightChecks);
    markChildrenAsInside();
    adoptStreams();
    session.sink({
      type: 'notice',
      text: 'Under Playwright the handle, assertion, mock, fake-timer, global and output checks are off.',
    });
  }
  // A worker is not told when it has finished with a file, so each test has its own.
  const file = openFile(info.file, {
    runner: 'Playwright',
    global: globalThis,
    drivesBrowser: true,
    isNewlyWatched: true,
  });
  const [title = '', ...suites] = info.titlePath.slice(1).reverse();
  const owner = beginTest(
    suites.reduceRight((parent, suite) => beginSuite(parent, suite), file),
    title,
  );
  followCalls(info, owner);
  const end = async (): Promise<void> => {
    owner.hasTimedOut = info.status === 'timedOut';
    const failure = await endTest(owner, () => info.status !== info.expectedStatus);
    const late = await endFile(file);
    if (failure ?? late) throw (failure ?? late) as Error;
  };
  return { owner, end };
}

const setUpByProject = new WeakSet<Owner>();

/** The last release saw the pages of a project that had added our fixtures, so those findings are not new to it. */
function judgePage<Result>(owner: Owner, verdict: () => Result): Result {
  owner.realm.isNewlyWatched = !setUpByProject.has(owner);
  try {
    return runInScope({ owner, phase: 'body' }, verdict);
  } finally {
    owner.realm.isNewlyWatched = true;
  }
}

/** Watches a context for a test. Call the result before the context closes. */
export async function watchContext(
  context: Context,
  owner: Owner,
  baseUrl: string | undefined,
): Promise<() => Promise<void>> {
  // The command's fixture and the project's own may both be there.
  const isAgain = !isFirstTime(owner, 'watching its context');
  if (isAgain || session.isStandalone) setUpByProject.add(owner);
  if (isAgain) return () => Promise.resolve();
  const scripts = new Map<string, Body>();
  const stacks = new Map<string, string>();
  const toSource = pageFrameMapper(scripts, context.request, session.settings.root);
  let queue: Promise<unknown> = Promise.resolve();
  /** Mapping takes time, and findings keep their order. */
  const judge = <Result>(frames: Frame[], verdict: (mapped: Frame[]) => Result): Promise<Result | void> => {
    const mapping = toSource(frames.filter(isServed));
    const judged = queue
      .then(() => mapping)
      .then((mapped) => judgePage(owner, () => verdict(mapped)))
      .catch(fault);
    queue = judged;
    return judged;
  };

  context.on('response', (response) => {
    if (response.request().resourceType() === 'script') scripts.set(response.url(), response);
  });
  context.on('console', (message) => {
    const method = CONSOLE_METHODS.find((each) => each === (METHOD_OF_TYPE[message.type()] ?? message.type()));
    // With no arguments it is the browser's own note, such as that a resource failed to load.
    if (!method || (message.args().length === 0 && method !== 'assert')) return;
    const { url, lineNumber, columnNumber } = message.location();
    const frame = { file: url, line: lineNumber + 1, column: columnNumber + 1 };
    void judge([frame], (frames) => judgeMessage(owner, method, textOf(message), frames));
  });
  context.on('weberror', (webError) => {
    const error = webError.error();
    void judge(parseStack(error), (frames) => takeError({ error, owner, frames }));
  });

  if (isOn('network')) {
    // The application under test is allowed wherever it is.
    const ownHosts = new Set(baseUrl && URL.canParse(baseUrl) ? [new URL(baseUrl).host] : []);
    await context.exposeBinding(TELL, (_, url, stack) => {
      if (stacks.size >= MAX_STACKS) stacks.clear();
      stacks.set(String(url), String(stack));
    });
    await context.addInitScript(TELL_OF_REQUESTS);
    // Routes that are added later come first, so this sees only what no mock answers.
    await context.route(
      (url) => !ownHosts.has(url.host) && isForbidden(url),
      async (route) => {
        const request = { method: route.request().method(), url: new URL(route.request().url()) };
        if (isFirstVisit(route.request())) ownHosts.add(request.url.host);
        const frames = parseStack(stacks.get(request.url.href) ?? '');
        const isBlocked =
          !ownHosts.has(request.url.host) &&
          (await judge(frames, (mapped) => reportRequest(request, owner, () => mapped)));
        // The page may have closed by now.
        await (isBlocked === false ? route.fallback() : route.abort('blockedbyclient')).catch(() => {});
      },
    );
  }

  return async () => {
    // A round trip lets what the page has already said arrive. A page that is stuck is not waited for.
    const trips = Promise.allSettled(
      context
        .pages()
        .map((page) =>
          page.evaluate(
            'new Promise((done) => { const { port1, port2 } = new MessageChannel(); port1.onmessage = () => done(); port2.postMessage(0); })',
          ),
        ),
    );
    await new Promise<void>((resolve) => {
      const cancel = session.platform.defer(resolve, SETTLE_MS);
      void trips.then(cancel).then(resolve);
    });
    await queue;
  };
}
