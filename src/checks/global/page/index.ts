/** What tests leave in the page and on built-ins. Most of it is harmless, so it is reported once a later test fails. */
import type { Check } from '../../../core/lifecycle/check.ts';
import { type Origin, traceOf } from '../../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../../core/lifecycle/owner.ts';
import { isLeftBehind, mayBeLeft } from '../../../core/lifecycle/responsibility.ts';
import { cookieName, type Page, pageOf } from '../../../probes/dom/page.ts';
import { isSetUpFor } from '../../../source/writes.ts';
import { lineOfWrite } from '../../shared/write-lines.ts';
import { reportSuspects, suspectsOf, type Write } from '../../shared/writes.ts';
import { findFixtures, insertedInto, watchElements } from './elements.ts';
import { watchStorage } from './storage.ts';
import { type Call, forgetTouches, noteTouch, overwrittenBy, type Watcher, watchMember, writerOf } from './touches.ts';
import { hasValues, noteCookies, type Value, valuesIn } from './values.ts';

interface Version {
  value: unknown;
  write?: Write;
}

const MAX_VERSIONS = 8;
const MAX_SUSPECTS = 20;

const stateOf = perOwner(() => ({
  /** The values that each name has had, oldest first. To set an earlier one again is to put it back. */
  versions: new Map<string, Version[]>(),
  /** What has been running since the last look. */
  running: undefined as Scope | undefined,
  hasLooked: false,
}));

function writeOf(
  scope: Scope,
  key: string,
  { label, hint, targets }: Value,
  origin: Origin | undefined,
  isNew: boolean,
): Write {
  return {
    scope,
    // The assignment of a property is not seen, so there only the source tells.
    isReplacedBy: (test) =>
      overwrittenBy(test).has(key) ||
      (key.includes('.') && targets.some((each) => isSetUpFor(test.path, test.name.titles, each))),
    describe() {
      const lines = origin
        ? traceOf(origin)
        : targets.flatMap((target) => lineOfWrite(scope, target) ?? []).slice(0, 1);
      const message = `${label()} was left ${isNew ? 'set' : 'changed'}, and a later test failed while it was so`;
      return { kind: 'global', message, hint, frames: lines };
    },
  };
}

function look(file: Owner, next: Scope | undefined): void {
  const state = stateOf(file);
  const { versions, running } = state;
  const page = pageOf(file);
  const isDeep = running?.owner.kind !== 'test';
  if (page) findFixtures(file, page, isDeep);
  const values = valuesIn(file);
  for (const key of versions.keys()) if (!values.has(key)) versions.delete(key);
  for (const [key, now] of values) {
    const earlier = versions.get(key) ?? [];
    const same = earlier.findIndex(({ value }) => Object.is(value, now.value));
    // A body that puts an earlier value back is cleaning up, and may have read what was left before it did.
    if (running?.phase === 'body' && same !== -1 && same < earlier.length - 1) overwrittenBy(running.owner).delete(key);
    if (same !== -1) earlier.length = same + 1;
    else {
      const isOwned = mayBeLeft(running) && !running.owner.overlapped;
      const write = isOwned
        ? writeOf(running, key, now, writerOf(file, now.touch ?? key), earlier.length === 0)
        : undefined;
      if (earlier.push({ value: now.value, write }) > MAX_VERSIONS) earlier.splice(1, 1);
    }
    versions.set(key, earlier);
  }
  forgetTouches(file);
  Object.assign(state, { running: next, hasLooked: true });
}

/** What earlier tests and suites have left, and is there now. */
function suspect(test: Owner): void {
  const page = pageOf(test.file);
  const named = [...stateOf(test.file).versions.values()].flatMap((versions) => versions.at(-1)?.write ?? []);
  for (const writes of [named, page ? insertedInto(test.file, page) : []]) {
    for (const write of writes.filter(({ scope }) => isLeftBehind(scope)).slice(-MAX_SUSPECTS))
      suspectsOf(test).add(write);
  }
}

function watchDocument({ document, holders }: Page): void {
  const touching = (keyOf: (text: unknown) => string, read: (page: Page, key: string) => unknown): Watcher => ({
    before({ scope, args: [text, , url], boundary }: Call): void {
      const page = pageOf(scope.owner.file);
      const key = keyOf(text);
      // A relative URL keeps a part of the old one.
      const isWhole = key !== 'url' || (typeof url === 'string' && /^(?:\/|\w+:)/.test(url));
      if (page) noteTouch(scope, key, boundary, () => read(page, key), isWhole);
    },
  });
  const history = holders.find(([name]) => name === 'history')?.[1];
  for (const key of ['pushState', 'replaceState']) {
    watchMember(
      history,
      key,
      'value',
      touching(
        () => 'url',
        (page) => page.url(),
      ),
    );
  }
  watchMember(
    document,
    'title',
    'set',
    touching(
      () => 'title',
      (page) => page.title(),
    ),
  );
  const keyOfCookie = (text: unknown): string => `cookie ${typeof text === 'string' ? cookieName(text) : ''}`;
  watchMember(document, 'cookie', 'set', {
    ...touching(keyOfCookie, (page, key) => page.cookies().get(key.slice('cookie '.length))),
    onAnyCall: (self) => Object(self) === self && noteCookies(self as object),
  });
}

export const pageCheck: Check = {
  kinds: ['global'],
  openFile(file) {
    const page = pageOf(file);
    if (!page) return;
    watchDocument(page);
    watchElements(page);
    watchStorage(file);
  },
  beforeCall(scope) {
    const { owner, phase } = scope;
    if (!hasValues(owner.file)) return;
    const { running, hasLooked } = stateOf(owner.file);
    // Nothing runs between one test and the next.
    if (running || !hasLooked) look(owner.file, scope);
    else stateOf(owner.file).running = scope;
    if (phase === 'body') suspect(owner);
  },
  judge(owner) {
    if (!stateOf(owner.file).running || owner.kind === 'file') return;
    look(owner.file, undefined);
    // A hook failed, so its body never began.
    if (owner.hasFailed && owner.body === 'due') suspect(owner);
    reportSuspects(owner);
  },
};
