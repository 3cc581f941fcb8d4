/** The causes, worst first, each with its evidence and its findings. */
import type { PageFinding } from './data.ts';
import { type Child, count, fold, make, paged } from './dom.ts';
import { placeLink, stackWithLinks } from './editor-links.ts';
import { data, ownerLabel, text } from './embedded.ts';
import type { Match } from './filters.ts';

/** A longer list of tests would push the next cause off the screen. */
const MAX_UNFOLDED = 3;

function evidence(finding: PageFinding, showsMessage: boolean): Child[] {
  const code = data.code[finding.place];
  const rows = code?.lines.map((line, index) => {
    const number = code.first + index;
    return make(number === code.marked ? 'mark' : 'span', make('i', String(number)), `${line}\n`);
  });
  const stack = text(finding.stack);
  return [
    showsMessage && make('pre.message', text(finding.message).replace(/^\s*\n|\s+$/g, '')),
    finding.groups !== undefined && make('p', text(finding.groups)),
    rows && make('p.place', placeLink(text(finding.place))),
    rows && make('pre.code', ...rows),
    stack !== '' && make('pre.stack', ...stackWithLinks(stack)),
  ];
}

function findingRow(finding: PageFinding): HTMLElement {
  const marks = [finding.level === 'known' && 'known', finding.late && 'late', finding.held && 'held the process'];
  const inside = finding.ranInside?.map((owner) => make('li', ownerLabel(owner)));
  const summary = [ownerLabel(finding.owner), ...marks.map((mark) => mark && make('span.chip', mark))];
  const body = (): Child[] => [
    ...evidence(finding, true),
    inside && make('p', 'Ran inside:'),
    inside && make('ul', ...inside),
  ];
  return make('li', fold(summary, body));
}

function causeRow([cause, findings]: Match, index: number): HTMLElement {
  const example = findings[0] as PageFinding;
  const message = text(example.message).trim();
  const owners = new Set(findings.map(({ owner }) => owner));
  const tally = count(owners.size, [...owners].some((owner) => data.owners[owner]?.title) ? 'test' : 'file');
  // What is said of all the findings is not true of those that a filter leaves.
  const shared = findings.length === cause.findings.length ? cause.headline : undefined;
  const list = (): Child[] => [paged('ul.findings', findings, 20, findingRow)];
  const summary = [
    make(`span.tag.${example.level}`, `${example.level === 'warn' ? 'warning' : example.level} · ${cause.label}`),
    make('span.what', make('b', shared ?? text(example.headline)), !shared && make('code', text(example.place))),
    make('span.tally', tally),
  ];
  const body = (): Child[] => [
    !shared &&
      make('p.owner', make('b', data.owners[example.owner]?.title ? 'Test' : 'File'), ` ${ownerLabel(example.owner)}`),
    ...(shared ? [] : evidence(example, message.includes('\n') || message.length > 80)),
    ...(cause.headline && !shared ? [] : cause.facts).map((fact) => make('p', fact)),
    make('p.hint', text(cause.hint)),
    cause.rule && make('p', 'If it is not yours to fix, add to “ignore” in the config: ', make('code', cause.rule)),
    (findings.length > 1 || example.ranInside !== undefined) &&
      fold([`${count(findings.length, 'finding')} in ${tally}`], list, findings.length <= MAX_UNFOLDED),
  ];
  return make('li.card', fold(summary, body, index === 0));
}

export function causesView(matches: Match[]): Node {
  return paged('ol', matches, 50, causeRow);
}
