/** Turns what a test failed with into plain data. */
import { maskSecrets, secretsIn } from '../../core/findings/secrets.ts';
import type { FindingFrame } from '../../core/findings/finding.ts';
import { fieldOfError, peek } from '../../core/intercept/peek.ts';
import { clip, printable } from '../../core/text.ts';
import { classifyFile, packageOf } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { relativePath } from '../../stack/paths.ts';
import type { Failure } from '../protocol.ts';
import type { Engine } from './engine.ts';

const MAX_MESSAGE_LENGTH = 2000;

/** The runners' own words. node:test has the last when the event loop runs empty. */
const TIMEOUT =
  /^(?:Exceeded timeout of|(?:Test|Hook) timed out in|Timeout of \d+ms exceeded|test timed out after|Promise resolution is still pending)/;
const ASSERTION = /^(?:expect(?:ed)?\b|assert\b|promise (?:resolved|rejected)|plan expected|Snapshot )/i;
const ASSERTING_PACKAGE = /^(?:chai|should|supertest|sinon|expect\.js|@testing-library\/dom)$/;

export function projectFrames(frames: Frame[], root: string): FindingFrame[] {
  return frames
    .filter(({ file, line }) => line !== undefined && classifyFile(file) === 'user')
    .map(({ file, line, column, async }) => ({ file: relativePath(file, root), line, column, async }));
}

function causeOf(error: unknown, message: string, [top]: Frame[]): Failure['cause'] {
  if (TIMEOUT.test(message)) return 'timeout';
  const isAssertion =
    /Assertion|TestingLibrary/.test(String(fieldOfError(error, 'name'))) ||
    peek(error, 'matcherResult') !== undefined ||
    ASSERTION.test(message) ||
    ASSERTING_PACKAGE.test(packageOf(top?.file ?? '') ?? '');
  return isAssertion ? 'assertion' : 'error';
}

export function describeFailure(error: unknown, { session, framesOf }: Engine): Failure {
  const text = fieldOfError(error, 'message');
  const message = printable(typeof text === 'string' ? text : session.platform.format(error ?? 'A hook failed'));
  const frames = typeof fieldOfError(error, 'stack') === 'string' ? framesOf(error) : [];
  return {
    cause: causeOf(error, message, frames),
    message: maskSecrets(clip(message, MAX_MESSAGE_LENGTH), secretsIn(process.env)),
    stack: projectFrames(frames, session.settings.root),
  };
}
