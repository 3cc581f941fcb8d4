/**
 * The HTML report's script. Each function here goes into the page as its own source text, so it may use nothing but
 * its arguments and the browser's globals. Users' text only ever becomes text nodes and attribute values.
 */
import type { PageCause, PageData, PageFinding } from './data.ts';

type Child = Node | string | false | undefined;

export interface Kit {
  data: PageData;
  /** `name` is a tag with its classes, as in "span.tag.error". */
  make: (name: string, ...children: Child[]) => HTMLElement;
  text: (position: number) => string;
  fileOf: (owner: number) => string;
  titleOf: (owner: number) => string;
  count: (number: number, noun: string) => string;
  /** A list that is drawn a page at a time, which keeps the largest report quick. */
  paged: <Item>(name: string, items: Item[], size: number, draw: (item: Item, index: number) => HTMLElement) => Node;
  /** A disclosure whose body is drawn when it first opens. */
  fold: (summary: Child[], body: () => Child[], isOpen?: boolean) => HTMLElement;
}

/** A cause, with those of its findings that pass the filters. */
export type Match = [cause: PageCause, findings: PageFinding[]];
type View = (kit: Kit, matches: Match[]) => Node;

export function createKit(data: PageData): Kit {
  const make: Kit['make'] = (name, ...children) => {
    const [tag = '', ...classes] = name.split('.');
    const element = document.createElement(tag);
    if (classes.length > 0) element.className = classes.join(' ');
    element.append(...children.filter((child) => child !== false && child !== undefined));
    return element;
  };
  const text: Kit['text'] = (position) => data.texts[position] ?? '';
  return {
    data,
    make,
    text,
    fileOf: (owner) => text(data.owners[owner]?.file ?? -1),
    titleOf: (owner) => data.owners[owner]?.title || '(the file itself)',
    count: (number, noun) => `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`,
    paged(name, items, size, draw) {
      const list = make(name);
      const more = make('button.more');
      const extend = (): HTMLElement | undefined => {
        const start = list.children.length;
        const rows = items.slice(start, start + size).map((item, index) => draw(item, start + index));
        list.append(...rows);
        const left = items.length - list.children.length;
        more.hidden = left === 0;
        more.textContent = `Show more (${left.toLocaleString('en-US')} left)`;
        return rows[0];
      };
      more.onclick = () => extend()?.querySelector('summary')?.focus();
      extend();
      return make('div', list, more);
    },
    fold(summary, body, isOpen = false) {
      const details = make('details', make('summary', ...summary)) as HTMLDetailsElement;
      const fill = (): void => {
        if (details.open && details.children.length === 1) details.append(make('div.body', ...body()));
      };
      details.open = isOpen;
      details.ontoggle = fill;
      fill();
      return details;
    },
  };
}

export function causesView(kit: Kit, matches: Match[]): Node {
  const { data, make, text, fileOf, titleOf, count, paged, fold } = kit;
  const ownerLabel = (owner: number): string => `${fileOf(owner)} › ${titleOf(owner)}`;

  function evidence(finding: PageFinding, showsMessage: boolean): Child[] {
    const code = data.code[finding.place];
    const rows = code?.lines.map((line, index) => {
      const number = code.first + index;
      return make(number === code.marked ? 'mark' : 'span', make('i', String(number)), `${line}\n`);
    });
    const stack = text(finding.stack);
    return [
      showsMessage && make('pre.message', text(finding.message)),
      rows && make('pre.code', ...rows),
      stack !== '' && make('pre.stack', stack),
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
    const summary = [
      make(`span.tag.${example.level}`, `${example.level === 'warn' ? 'warning' : example.level} · ${cause.label}`),
      make('span.what', make('b', message.split('\n', 1)[0]), make('code', text(example.place))),
      make('span.tally', count(new Set(findings.map(({ owner }) => owner)).size, 'test')),
    ];
    const body = (): Child[] => [
      ...evidence(example, message.includes('\n') || message.length > 80),
      ...cause.facts.map((fact) => make('p', fact)),
      make('p.hint', text(cause.hint)),
      cause.rule && make('p', 'If it is not yours to fix, add to “ignore” in the config: ', make('code', cause.rule)),
      paged('ul.findings', findings, 20, findingRow),
    ];
    return make('li.card', fold(summary, body, index === 0));
  }

  return paged('ol', matches, 50, causeRow);
}

/** Each test of a file is a column, in the order of running. Each finding is a row. */
export function timelineView(kit: Kit, matches: Match[]): Node {
  const { data, make, text, fileOf, titleOf, count, paged, fold } = kit;
  const maxColumns = 400;
  const ownTitle = (owner: number): string => titleOf(owner).split(' › ').at(-1) ?? '';
  const files = new Map<string, { rows: [PageCause, PageFinding][]; tests: PageData['tests'] }>();
  for (const [cause, findings] of matches) {
    for (const finding of findings) {
      const file = files.get(fileOf(finding.owner)) ?? { rows: [], tests: [] };
      files.set(fileOf(finding.owner), file);
      file.rows.push([cause, finding]);
    }
  }
  for (const test of data.tests) files.get(fileOf(test.owner))?.tests.push(test);

  function chart(rows: [PageCause, PageFinding][], tests: PageData['tests']): Child[] {
    const columns = new Map(tests.map(({ owner }, index) => [owner, index]));
    const total = Math.max(tests.length, 1);
    const piece = (name: string, from: number, to: number, title = ''): HTMLElement => {
      const element = make(`span.${name}`);
      element.style.left = `${(from / total) * 100}%`;
      element.style.width = `${((to - from + 1) / total) * 100}%`;
      element.title = title;
      return element;
    };
    const heads = tests.flatMap(({ owner, duration, failed }, index) => {
      if (tests.length > maxColumns && !failed) return [];
      const head = piece(failed ? 'test.failed' : 'test', index, index, `${titleOf(owner)} (${duration} ms)`);
      if (tests.length <= 12) head.append(ownTitle(owner));
      return head;
    });

    function lane([cause, finding]: [PageCause, PageFinding]): HTMLElement {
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
        make('li', `${fileOf(test)} › ${titleOf(test)}`, failedInside.includes(test) && make('span.chip', 'failed')),
      );
      const body = (): Child[] => [
        make('pre.message', text(finding.message)),
        make('p', `Made by “${titleOf(owner)}” at ${text(finding.place)}. ${track.ariaLabel}.`),
        make('ul', ...inside),
      ];
      return make('li.lane', fold([make('span.name', make('b', cause.label), ` ${ownTitle(owner)}`), track], body));
    }

    const key = (name: string, words: string): Child => make('span', make(`i.${name}`), words);
    const order = ([, finding]: [PageCause, PageFinding]): number =>
      (finding.ranInside ? 0 : total + 1) + (columns.get(finding.owner) ?? -1);
    return [
      make('div.axis', make('span.name', `${count(tests.length, 'test')}, in order`), make('span.track', ...heads)),
      paged(
        'ul',
        rows.toSorted((a, b) => order(a) - order(b)),
        50,
        lane,
      ),
      make('p.legend', key('made', 'made it'), key('hit', 'it ran inside'), key('hit.failed', 'and that test failed')),
    ];
  }

  return paged('ol', [...files], 50, ([name, { rows, tests }], index) => {
    const summary = [make('span.what', make('b', name)), make('span.tally', count(rows.length, 'finding'))];
    return make(
      'li.card',
      fold(summary, () => chart(rows, tests), index === 0),
    );
  });
}

export function startPage(kit: Kit, views: Record<string, View>): void {
  const { data, make, text, fileOf, titleOf, count, paged, fold } = kit;
  const byId = (id: string): HTMLInputElement => document.getElementById(id) as HTMLInputElement;
  const [search, kind, file, level] = [byId('search'), byId('kind'), byId('file'), byId('level')];
  const offer = (select: HTMLElement, values: string[]): void => {
    for (const value of [...new Set(values)].sort()) select.append(new Option(value, value));
  };
  offer(
    kind,
    data.causes.map((cause) => cause.kind),
  );
  offer(
    file,
    data.causes.flatMap(({ findings }) => findings.map(({ owner }) => fileOf(owner))),
  );
  byId('verdict').append(data.verdict.replace(/^./, (letter) => letter.toUpperCase()));
  const fixed = (): Child[] => [paged('ul', data.fixed, 100, (entry) => make('li', entry))];
  byId('notes').append(
    ...data.notes.map((note) => make('p', note)),
    data.fixed.length > 0 ? fold([`Fixed since the baseline was recorded: ${data.fixed.length}`], fixed) : '',
  );

  function draw(): void {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const [wantedKind, wantedFile, wantedLevel] = [kind.value, file.value, level.value];
    const passes = (cause: PageCause, finding: PageFinding): boolean => {
      const { owner, message, place } = finding;
      if ((wantedFile && fileOf(owner) !== wantedFile) || (wantedLevel && finding.level !== wantedLevel)) return false;
      if (words.length === 0) return true;
      const all = [cause.label, text(message), text(place), fileOf(owner), titleOf(owner)].join('\n').toLowerCase();
      return words.every((word) => all.includes(word));
    };
    const matches = data.causes
      .filter((cause) => !wantedKind || cause.kind === wantedKind)
      .map((cause): Match => [cause, cause.findings.filter((finding) => passes(cause, finding))])
      .filter(([, findings]) => findings.length > 0);
    const total = matches.reduce((sum, [, findings]) => sum + findings.length, 0);
    byId('status').textContent = `${count(total, 'finding')} from ${count(matches.length, 'cause')}`;
    for (const [id, view] of Object.entries(views)) {
      const empty = make(
        'p.empty',
        data.causes.length > 0 ? 'Nothing matches the filters.' : 'Nothing was left behind.',
      );
      byId(id).replaceChildren(total > 0 ? view(kit, matches) : empty);
    }
  }

  for (const control of [search, kind, file, level]) control.oninput = draw;
  document.onkeydown = (event) => {
    if (event.key !== '/' || event.target === search || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    search.focus();
  };
  draw();
}
