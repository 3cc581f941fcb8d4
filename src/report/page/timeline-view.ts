/** A chart for each file. Each test is a column, in the order of running, and each finding is a row. */
import type { PageCause, PageData, PageFinding } from './data.ts';
import { type Child, count, fold, make, paged } from './dom.ts';
import { data, fileOf, ownerLabel, text, titleOf } from './embedded.ts';
import type { Match } from './filters.ts';

const MAX_COLUMNS = 400;

const STATES = { passed: 'passed', found: 'failed by loose-ends', failed: 'failed by itself', skipped: 'skipped' };
const LEVELS = { error: 'an error', warn: 'a warning', known: 'known' };

type Row = [PageCause, PageFinding];

const ownTitle = (owner: number): string => titleOf(owner).split(' › ').at(-1) ?? '';

/** What raced in a flaky test, on a scale of milliseconds, with the delay that makes it fail. */
function raceChart(spans: NonNullable<PageFinding['spans']>): HTMLElement {
  const total = Math.max(...spans.map(({ end, late = 0 }) => end + late), 1);
  const bar = (name: string, start: number, length: number): HTMLElement => {
    const element = make(`span.${name}`);
    element.style.left = `${(start / total) * 100}%`;
    element.style.width = `${(length / total) * 100}%`;
    return element;
  };
  const rows = spans.map(({ label, start, end, late }) => {
    const words = `${label}: ${end - start} ms${late ? `, and ${late} ms more make it fail` : ''}`;
    return make(
      'div',
      make('p', words),
      make('div.track.error', bar('took', start, end - start), !!late && bar('added', end, late)),
    );
  });
  return make('div.race', ...rows, make('p.legend', key('took', 'as it ran'), key('added.error', 'the delay')));
}

const key = (name: string, words: string): Child => make('span', make(`i.${name}`), words);

function chart(rows: Row[], tests: PageData['tests']): Child[] {
  const columns = new Map(tests.map(({ owner }, index) => [owner, index]));
  const total = Math.max(tests.length, 1);
  const piece = (name: string, from: number, to: number, title = ''): HTMLElement => {
    const element = make(`span.${name}`);
    element.style.left = `${(from / total) * 100}%`;
    element.style.width = `${((to - from + 1) / total) * 100}%`;
    element.title = title;
    return element;
  };
  const heads = tests.flatMap(({ owner, duration, state }, index) => {
    if (tests.length > MAX_COLUMNS && (state === 'passed' || state === 'skipped')) return [];
    const head = piece(`test.${state}`, index, index, `${titleOf(owner)} (${duration} ms): ${STATES[state]}`);
    if (tests.length <= 12) head.append(ownTitle(owner));
    return head;
  });

  function lane([cause, finding]: Row): HTMLElement {
    const { owner, ranInside = [], failedInside = [], ranInsideCount = ranInside.length } = finding;
    const own = columns.get(owner);
    const hits = ranInside.flatMap((test) => {
      const column = columns.get(test);
      return column === undefined ? [] : { test, column };
    });
    // It went on past the tests that are listed, or into another file.
    const runsOn = finding.held === true || ranInsideCount > hits.length;
    const reach = [own ?? 0, ...hits.map(({ column }) => column), ...(runsOn ? [total - 1] : [])];
    const track = make(
      `span.track.${finding.level}`,
      piece('span', Math.min(...reach), Math.max(...reach)),
      own !== undefined && piece('made', own, own, `Made by ${titleOf(owner)}`),
      ...hits.map(({ test, column }) =>
        piece(failedInside.includes(test) ? 'hit.failed' : 'hit', column, column, `Ran inside ${titleOf(test)}`),
      ),
    );
    track.role = 'img';
    track.ariaLabel = `Ran inside ${count(ranInsideCount, 'other test')}`;
    const inside = ranInside.map((test) =>
      make('li', ownerLabel(test), failedInside.includes(test) && make('span.chip', 'failed')),
    );
    const body = (): Child[] => [
      make('pre.message', text(finding.message)),
      make('p', `Made by “${titleOf(owner)}” at ${text(finding.place)}. ${track.ariaLabel}.`),
      make('ul', ...inside),
    ];
    return make(
      'li.lane',
      fold([make('span.name', make('b', cause.label), ` ${ownTitle(owner)}`), track], body),
      finding.spans && raceChart(finding.spans),
    );
  }

  const order = ([, finding]: Row): number => (finding.ranInside ? 0 : total + 1) + (columns.get(finding.owner) ?? -1);
  return [
    make('div.axis', make('span.name', `${count(tests.length, 'test')}, in order`), make('span.track', ...heads)),
    paged(
      'ul',
      rows.toSorted((a, b) => order(a) - order(b)),
      50,
      lane,
    ),
    make(
      'p.legend',
      make('b', 'Tests'),
      ...[...new Set(tests.map(({ state }) => state))].map((state) => key(`test.${state}`, STATES[state])),
    ),
    make(
      'p.legend',
      make('b', 'Findings'),
      ...[...new Set(rows.map(([, { level }]) => level))].map((level) =>
        key(`made.${level}`, `made here, ${LEVELS[level]}`),
      ),
      key('hit', 'ran inside'),
      key('hit.failed', 'and that test failed'),
    ),
  ];
}

export function timelineView(matches: Match[]): Node {
  const files = new Map<string, { rows: Row[]; tests: PageData['tests'] }>();
  for (const [cause, findings] of matches) {
    for (const finding of findings) {
      const file = files.get(fileOf(finding.owner)) ?? { rows: [], tests: [] };
      files.set(fileOf(finding.owner), file);
      file.rows.push([cause, finding]);
    }
  }
  for (const test of data.tests) files.get(fileOf(test.owner))?.tests.push(test);

  return paged('ol', [...files], 50, ([name, { rows, tests }], index) => {
    const summary = [make('span.what', make('b', name)), make('span.tally', count(rows.length, 'finding'))];
    return make(
      'li.card',
      fold(summary, () => chart(rows, tests), index === 0),
    );
  });
}
