/** tape. A test is judged in a teardown of our own, which runs after the user's. */
import type { EventEmitter } from 'node:events';
import { dirname, join } from 'node:path';
import { hideOwnFrames, placedStackOf } from '../../core/findings/failure.ts';
import { nextTick } from '../../core/intercept/built-ins.ts';
import { beforeEachCall, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope, outside, setAmbientScope } from '../../core/lifecycle/context.ts';
import { beginTest, callAs, endTest } from '../../core/lifecycle/lifecycle.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { fault, perSession, session } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { formatLocation, type Frame } from '../../stack/frame.ts';
import { parseStack } from '../../stack/parse.ts';
import type { LoadedModule } from '../shared/module-loads.ts';
import { followRequires, nodeFiles } from '../shared/node-files.ts';
import { declaringFile, type SharedFiles } from '../shared/shared-files.ts';
import { failProcess } from '../shared/stderr.ts';
import { attachTo, need, versionAt } from '../shared/versions.ts';
import { countAssertionsOf } from './assertions.ts';

interface Test extends EventEmitter {
  name: string;
  ended: boolean;
  assertCount: number;
  _ok: boolean;
  _skip: unknown;
  _cb: unknown;
  _stalled?: boolean;
  _progeny: Test[];
  _teardown: (() => unknown)[];
  _end(): void;
}

interface Results extends EventEmitter {
  closed?: boolean;
}

interface Result {
  ok?: boolean;
  error?: unknown;
  file?: string;
  at?: string;
}

interface Attempt {
  owner: Owner;
  stage: 'running' | 'ending' | 'judged';
  /** The call that ended it. */
  ending?: Origin;
}

const ENDING_DEPTH = 6;

interface Adapter {
  files: SharedFiles;
  parents: WeakMap<Test, Owner>;
  attempts: WeakMap<Test, Attempt>;
  tests: WeakMap<Owner, Test>;
}

function placeOf(frame: Frame | undefined): object | undefined {
  if (!frame) return undefined;
  const { file, line, column, function: name = '<anonymous>' } = frame;
  return { at: `${name} (${formatLocation(frame)})`, functionName: name, file, line, column };
}

/** Not through `t.fail`, which would count against the plan and name our own line. */
function emitFailure(test: Test, error: Error): void {
  const place = placeOf(parseStack(placedStackOf(error))[0]);
  // In a TAP line, a bare # would start a directive such as SKIP.
  const name = error.message.split('\n', 1)[0]?.replace(/[\\#]/g, '\\$&');
  test.emit('result', { id: test.assertCount, ok: false, name, operator: 'loose-ends', error, ...place });
}

/** Corrects `at`: tape uses the first frame outside its own folder, which may be ours or, after our wait, missing. */
function tidy(result: Result, { stage, ending }: Attempt): void {
  if (result.ok !== false) return;
  hideOwnFrames(result.error);
  if (result.file && session.platform.isOwnFile(result.file)) {
    for (const key of ['at', 'file', 'line', 'column', 'functionName']) Reflect.deleteProperty(result, key);
  }
  if (!result.at && stage === 'judged') Object.assign(result, placeOf(ending?.frames.find(isUserFrame)));
}

/** A thenable, so that tape goes on outside both the test's context and any promise. */
function judgement(test: Test, attempt: Attempt): { then(next: () => void): void } {
  const judge = async (): Promise<void> => {
    // The timer that ended the test is not over until its callback returns.
    await Promise.resolve();
    const failure = await endTest(attempt.owner, () => !test._ok);
    if (failure) emitFailure(test, failure);
  };
  const goOn = (next: () => void): void => {
    attempt.stage = 'judged';
    // A subtest may have been added in the meantime.
    if (test._progeny.length > 0) test._end();
    else next();
  };
  return {
    then: (next) =>
      void outside(() =>
        judge()
          .catch(fault)
          .then(() => session.platform.defer(() => goOn(next))),
      ),
  };
}

function followTests(prototype: object, { files, parents, attempts, tests }: Adapter): void {
  patch(prototype, 'run', (original) => {
    return function (this: Test): unknown {
      if (this._skip || !this._cb) return Reflect.apply(original, this, []);
      const owner = beginTest(files.renewed(parents.get(this) ?? files.at(undefined)), this.name);
      const attempt: Attempt = { owner, stage: 'running' };
      attempts.set(this, attempt);
      tests.set(owner, this);
      this.on('test', (subtest: Test) => parents.set(subtest, owner));
      countAssertionsOf(this);
      this.prependListener('result', (result: Result) => tidy(result, attempt));
      return callAs(owner, 'body', (): unknown => Reflect.apply(original, this, []));
    };
  });
  patch(prototype, '_end', (original) => {
    return function end(this: Test, ...args: unknown[]): unknown {
      const attempt = attempts.get(this);
      // tape may end a test more than once, and would then skip the teardown that it is waiting for.
      if (attempt?.stage === 'ending' && !this._stalled) return undefined;
      // Our `exit` listener ends the owner before tape's own fails the test.
      const isOpen = attempt?.stage === 'running' && attempt.owner.state === 'open';
      if (!isOpen || this._progeny.length > 0) return Reflect.apply(original, this, args);
      attempt.stage = 'ending';
      attempt.ending = originOfCall(end, ENDING_DEPTH);
      this._teardown.push(() => judgement(this, attempt));
      return callAs(attempt.owner, 'after', (): unknown => Reflect.apply(original, this, args));
    };
  });
  // After `t.end(); process.exit()`, tape must not report "test exited without ending" because of our wait.
  beforeEachCall(prototype, '_exit', (self) => {
    const test = self as Test;
    if (attempts.get(test)?.stage === 'ending') test.ended = true;
  });
}

function followResults(prototype: object, { files, parents }: Adapter): void {
  const lastTests = new WeakMap<Results, Test>();
  const endFiles = async (results: Results): Promise<void> => {
    const test = lastTests.get(results);
    // A harness that a test made with `createHarness` is done before the run is.
    const isIdle = (): boolean => session.runningTests.size === 0;
    for (const failure of (await files.endAll(isIdle)).values()) {
      if (test && !results.closed) emitFailure(test, failure);
      else failProcess(failure);
    }
  };
  patch(prototype, 'push', (original) => {
    return function push(this: Results, test: Test): unknown {
      const loading = currentScope()?.owner.file;
      parents.set(test, loading ?? files.at(declaringFile(originOfCall(push).frames)));
      if (!lastTests.has(this)) this.on('done', () => session.platform.defer(() => void endFiles(this).catch(fault)));
      lastTests.set(this, test);
      return outside((): unknown => Reflect.apply(original, this, [test]));
    };
  });
}

/** One for all copies of tape in the process. */
const adapter = perSession((): Adapter => {
  const tests = new WeakMap<Owner, Test>();
  const files = nodeFiles({
    runner: 'tape',
    global: globalThis,
    waitsForTimers: true,
    // The callback that threw may have been the one to end the test.
    interrupt: (owner) => session.platform.defer(() => tests.get(owner)?._end()),
  });
  followRequires(/[\\/]tape[\\/]bin[\\/]/, () => files);
  const script = process.mainModule?.filename;
  if (script && classifyFile(script) === 'user' && !process.mainModule?.loaded) {
    // Under `node file.js`, the file is loading already.
    setAmbientScope({ owner: files.at(script), phase: 'import' });
    nextTick?.(setAmbientScope, undefined);
  }
  return { files, tests, parents: new WeakMap(), attempts: new WeakMap() };
});

/** Takes tape's lib/results.js, which is loaded after lib/test.js. */
export function attachTape(results: LoadedModule): void {
  if (!isFirstTime(results.exports as object, 'attaching')) return;
  const folder = join(dirname(results.filename), '..');
  attachTo({ runner: 'tape', version: versionAt(folder), oldest: 5, newest: 5 }, () => {
    const { prototype } = results.require('./test') as { prototype: object };
    need('Test', prototype, ['run', 'teardown']);
    followTests(prototype, adapter());
    followResults((results.exports as { prototype: object }).prototype, adapter());
  });
}
