import type { Check } from '../core/check.ts';
import { report } from '../core/ledger.ts';
import { type Owner, perOwner } from '../core/owner.ts';
import { workingDirectory } from '../stack/host.ts';
import { beforeEachText, findLine, findLineInTest, globalsNamedIn, writeOf } from './sources/assignments.ts';
import { fakeClocks } from './sources/fake-clocks.ts';
import { isInstalledByMocker } from './sources/spies.ts';

type Area = 'global' | 'env' | 'cwd';
type Snapshot = Record<Area, Map<string, unknown>>;
type Change = { area: Area; name: string; before: unknown; after: unknown };

const AREAS = ['global', 'env', 'cwd'] as const;
const CLOCK_GLOBALS =
  /^((set|clear)(Timeout|Interval|Immediate)|(request|cancel)(AnimationFrame|IdleCallback)|Date|Intl|performance|queueMicrotask)$/;
/** Stands for a getter, which is not called: a lazy built-in would load, and some print a warning. */
const UNREAD = Symbol('unread');

const stateOf = perOwner((file) => ({
  named: globalsNamedIn(file.path),
  /** What beforeEach hooks set. Later tests get their own value of these. */
  setByHooks: new Set<string>(),
}));
const progressOf = perOwner<{ beforeHooks?: Snapshot; beforeBody?: Snapshot; changes?: Change[] }>(() => ({}));

function readNamed(global: typeof globalThis, name: string): unknown {
  try {
    const value: unknown = Reflect.get(global, name);
    return Object.is(value, Reflect.get(global, name)) ? value : UNREAD;
  } catch {
    return UNREAD;
  }
}

function snapshot({ realm: { global }, file }: Owner): Snapshot {
  const globals = new Map<string, unknown>();
  for (const name of Object.keys(global)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(global, name);
    globals.set(name, descriptor?.get ? UNREAD : descriptor?.value);
  }
  for (const name of stateOf(file).named) globals.set(name, readNamed(global, name));
  const { process } = global as Partial<typeof globalThis>;
  return {
    global: globals,
    env: new Map(Object.entries(process?.env ?? {})),
    cwd: new Map([['', workingDirectory()]]),
  };
}

function changesBetween(first: Snapshot, second: Snapshot): Change[] {
  const changes: Change[] = [];
  for (const area of AREAS) {
    const [was, is] = [first[area], second[area]];
    const note = (name: string, before: unknown, after: unknown): void => {
      if (!Object.is(before, after) && before !== UNREAD && after !== UNREAD)
        changes.push({ area, name, before, after });
    };
    for (const [name, after] of is) note(name, was.get(name), after);
    for (const [name, before] of was) if (!is.has(name)) note(name, before, undefined);
  }
  return changes;
}

/** Notes what the body changed, once it is over. */
function closeBody(test: Owner): Change[] {
  const progress = progressOf(test);
  progress.changes ??= progress.beforeBody ? changesBetween(progress.beforeBody, snapshot(test)) : [];
  progress.beforeBody = undefined;
  return progress.changes;
}

/** What a hook that resets this would look like. The first time that it runs, it has nothing to change. */
function resetOf(area: Area, name: string): RegExp[] {
  if (area === 'cwd') return [/\bchdir\(/];
  return [writeOf(name), area === 'env' ? /\bprocess\.env\s*=[^=]|unstubAllEnvs/ : /unstubAllGlobals/];
}

function isSomebodyElses(test: Owner, { area, name, before, after }: Change): boolean {
  if (stateOf(test.file).setByHooks.has(`${area} ${name}`)) return true;
  if (resetOf(area, name).some((pattern) => pattern.test(beforeEachText(test.path)))) return true;
  if (area !== 'cwd' && test.realm.restores?.isStubbed?.(area, name)) return true;
  if (area !== 'global') return false;
  const isFakedClock =
    CLOCK_GLOBALS.test(name) && (fakeClocks.size > 0 || Object.hasOwn(Object(before) as object, 'clock'));
  return isFakedClock || isInstalledByMocker(before) || isInstalledByMocker(after);
}

function describe({ area, name, before, after }: Change): string {
  if (area === 'cwd') return 'The working directory was left changed';
  const how = before === undefined ? 'set' : after === undefined ? 'deleted' : 'changed';
  return `The ${area === 'env' ? 'environment variable' : 'global'} "${name}" was left ${how}`;
}

function judge(test: Owner): void {
  const hadHooksAfter = progressOf(test).changes !== undefined;
  const changes = closeBody(test).splice(0);
  if (changes.length === 0 || test.overlapped) return;
  // With an earlier test's leftover running too, only a line of the test's own tells whose change it was.
  const wasAlone = [...test.intruders].every(({ finding }) => finding.kind === 'mock');
  const now = hadHooksAfter ? snapshot(test) : undefined;
  for (const change of changes) {
    const { area, name, after } = change;
    if ((now && !Object.is(now[area].get(name), after)) || isSomebodyElses(test, change)) continue;
    const write = area === 'cwd' ? /\bchdir\(/ : writeOf(name);
    const line =
      findLineInTest(test.path, test.name.titles.at(-1) ?? '', write) ??
      (wasAlone ? findLine(test.path, write) : undefined);
    // What no line of the user's code sets is a library's one-time set-up.
    if (!line && (area !== 'cwd' || !wasAlone)) continue;
    const message = describe(change);
    report({ kind: 'global', owner: test, message, topic: message, frames: () => (line ? [line] : []) });
  }
}

export const globalCheck: Check = {
  kinds: ['global'],
  beforeCall({ owner, phase }) {
    if (owner.kind !== 'test') return;
    const progress = progressOf(owner);
    if (phase === 'before') progress.beforeHooks ??= snapshot(owner);
    else if (phase === 'after') closeBody(owner);
    else {
      progress.beforeBody = snapshot(owner);
      const byHooks = progress.beforeHooks ? changesBetween(progress.beforeHooks, progress.beforeBody) : [];
      for (const { area, name } of byHooks) stateOf(owner.file).setByHooks.add(`${area} ${name}`);
      progress.beforeHooks = undefined;
    }
  },
  judge(owner) {
    if (owner.kind === 'test') judge(owner);
  },
};
