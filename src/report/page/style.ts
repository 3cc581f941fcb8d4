export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --ink: #1b2230; --soft: #566073; --rule: #dde1e8; --well: #f1f3f6;
  --error: #b8232f; --warn: #8a5a00; --known: #566073; --accent: #2457c5;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #10141b; --card: #181e28; --ink: #e5e9f0; --soft: #9ca7ba; --rule: #2d3646; --well: #11161e;
    --error: #ff8b90; --warn: #eab95a; --known: #9ca7ba; --accent: #86b0ff;
  }
}
* { box-sizing: border-box; }
body { max-width: 70rem; margin: 0 auto; padding: 1.5rem 1rem 3rem; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: baseline; }
h1 { margin: 0; font-size: 1.4rem; }
h2 { margin: 1.2rem 0 .5rem; font-size: 1rem; }
h2 span, #verdict, #notes, .tally, .stack, .legend, .empty, .what code, .axis { color: var(--soft); font-weight: 400; }
nav { margin-left: auto; display: flex; gap: 1rem; }
a { color: var(--accent); }
p { margin: .4rem 0; }
ol, .findings, ul:has(> .lane) { margin: 0; padding: 0; list-style: none; }
code, pre { font: 13px/1.5 ui-monospace, Menlo, Consolas, monospace; tab-size: 2; }
pre { margin: .5rem 0; white-space: pre-wrap; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
.filters { display: flex; flex-wrap: wrap; gap: .6rem; margin-top: .8rem; }
.filters label { display: grid; flex: 1 1 8rem; min-width: 0; font-size: 12px; color: var(--soft); }
.filters label:first-child { flex: 3 1 14rem; }
input, select, button { min-width: 0; height: 2.2rem; padding: 0 .6rem; border: 1px solid var(--rule);
  border-radius: 6px; background: var(--card); color: var(--ink); font: 14px system-ui, sans-serif; }
.more { margin-top: .4rem; cursor: pointer; }
summary { cursor: pointer; border-radius: 6px; }
.card { margin-bottom: .4rem; border: 1px solid var(--rule); border-radius: 8px; background: var(--card); }
.card > details > summary { display: flex; gap: .75rem; align-items: baseline; padding: .55rem .9rem; }
.card > details > summary::before { content: '▸' / ''; color: var(--soft); }
.card > details[open] > summary::before { content: '▾' / ''; }
.card > details > .body { padding: .2rem .9rem .7rem; border-top: 1px solid var(--rule); }
.error { --tone: var(--error); } .warn { --tone: var(--warn); } .known, .legend { --tone: var(--known); }
.tag { flex: 0 0 10.5rem; color: var(--tone); font-size: 13px; font-weight: 600; }
.what { display: flex; flex: 1; flex-wrap: wrap; gap: 0 .75rem; align-items: baseline; min-width: 0; }
.what b, .name { max-width: 100%; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
b { font-weight: 600; }
.tally { white-space: nowrap; font-size: 13px; }
.chip { margin-left: .5rem; padding: 0 .45rem; border: 1px solid var(--rule); border-radius: 1rem; font-size: 12px; }
.code { padding: .4rem 0; border-radius: 6px; background: var(--well); }
.code > * { display: block; color: inherit; }
.code mark { background: color-mix(in srgb, var(--error) 14%, transparent); box-shadow: inset 3px 0 var(--error); }
.code i { display: inline-block; width: 3.5rem; padding-right: 1rem; color: var(--soft); font-style: normal;
  text-align: right; user-select: none; }
.hint { padding-left: .6rem; border-left: 3px solid var(--accent); }
.findings, .lane, .axis { font-size: 13px; }
.findings .body, .lane .body { padding: 0 0 .3rem 1rem; }
.axis, .lane summary { display: grid; grid-template-columns: 30% 1fr; gap: .75rem; align-items: center; }
.axis { margin: .5rem 0 .2rem; }
.lane summary:hover { background: var(--well); }
.track { position: relative; height: 24px; }
.track > * { position: absolute; top: 6px; height: 12px; min-width: 3px; border-radius: 3px; }
.track .test { top: 0; height: 24px; overflow: hidden; border-right: 1px solid var(--card); background: var(--rule);
  color: var(--ink); font-size: 11px; line-height: 24px; text-indent: 5px; text-overflow: ellipsis; white-space: nowrap; }
.track .test.failed { background: var(--error); color: var(--card); }
.track .span { top: 11px; height: 2px; background: var(--tone); }
.made { background: var(--tone); }
.hit { border: 1.5px solid var(--tone); background: var(--card); scale: .92 1; }
.hit.failed { background: repeating-linear-gradient(135deg, var(--tone) 0 2px, var(--card) 2px 5px); }
.legend { display: flex; flex-wrap: wrap; gap: 0 1rem; justify-content: end; margin-bottom: 0; font-size: 12px; }
.legend i { display: inline-block; width: 20px; height: 10px; margin-right: .35rem; border-radius: 3px; }
@media (max-width: 40rem) { .card > details > summary { flex-wrap: wrap; } .what { flex-basis: 60%; } }
`;
