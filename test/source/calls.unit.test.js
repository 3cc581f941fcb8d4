import { describe, expect, it } from 'vitest';
import { callMentions, usageAt } from '../../src/source/calls.ts';
import { sourceFolder } from './marked-source.js';

const frameIn = sourceFolder();

describe('the result of a call', () => {
  it.each([
    ['dropped', '^save();'],
    ['dropped', '// await\n^save();'],
    ['dropped', 'const text = "return"\n^save()'],
    ['dropped', 'if (ready) api?.^save().then(log);'],
    ['dropped', 'ready && ^save();'],
    ['dropped', 'await run(() => { ^save(); });'],
    ['dropped', '^  save(load());'],
    ['dropped', '\ufeffa();\r\n^save();'],
    ['awaited', 'await /* slow */ ^save();'],
    ['awaited', 'await (ready ? ^save() : load());'],
    ['awaited', 'await api("a)").^save(\n1).then(log);'],
    ['awaited', 'for await (const row of ^rows());'],
    ['returned', 'const later = () =>\n  // soon\n  ^save();'],
    ['returned', 'function f() { return ^new Promise(run); }'],
    ['returned', 'const f = () => (log(), ^save());'],
    ['kept', 'const saving = ^save();'],
    ['kept', 'await expect(^save()).resolves.toBe(1);'],
    ['voided', 'void ^save().then(log);'],
  ])('is %s in %j', (how, text) => expect(usageAt(frameIn(text))?.how).toBe(how));

  it.each([
    ['a.ts', '@Suite() class A { async m(@Inject() a) { await (<Job>^save<number>()! as Job); } }'],
    ['a.ts', 'export @Suite class A { async m() { await ^save(); } }'],
    ['a.tsx', 'await ^render<Props>(<App title="await" />);'],
    ['a.js', 'const a: number = 1; await ^render(<App />);'],
    ['a.cjs', 'if (done) return; async function f() { await ^save(); }'],
  ])('is read from %s: %s', (name, text) => expect(usageAt(frameIn(text, name))?.how).toBe('awaited'));

  it.each([
    ['a file that does not parse', '^save(; }'],
    ['an await', 'run(async () => { ^await saving; });'],
    ['an argument', 'save(^order);'],
    ['a comment', '// ^save();'],
    ['a file past the size limit', `^save(); /*${' '.repeat(2 ** 20)}*/`],
    ['nesting too deep to parse', `^save(${'['.repeat(50_000)}${']'.repeat(50_000)});`],
  ])('is unknown in %s', (_, text) => expect(usageAt(frameIn(text))).toBeUndefined());

  it('is placed where an await would go', () => {
    expect(usageAt(frameIn('\n  request(app)\n    .get("/")\n    .^then(log);')).start).toMatchObject({
      line: 2,
      column: 3,
    });
  });

  it.each([
    [true, '^save().catch(log).finally(log);'],
    [true, '^save().then(log, log);'],
    [false, '^save().catch(log).then(log);'],
  ])('ends in a handler (%s) in %s', (isCaught, text) => expect(usageAt(frameIn(text)).isCaught).toBe(isCaught));

  it.each([
    [true, 'function f() { const job = ^save(); track(job); return job; }'],
    [true, 'function f() { this.job = ^save(); return this.job; }'],
    [true, 'const f = () => Object.assign(^save(), { abort });'],
    [false, 'function f() { const job = ^save(); on(() => { return job; }); return 1; }'],
  ])('may be returned later (%s) in %s', (may, text) => expect(usageAt(frameIn(text)).mayBeReturned).toBe(may));
});

it('finds a name and a string in a call, and not in its comments', () => {
  const mentions = (text) => callMentions(frameIn(text), ['window'], 'resize');
  expect(mentions('^fromEvent(window,\n "resize");')).toBe(true);
  expect(mentions('^listen(); // window, "resize"')).toBe(false);
});
