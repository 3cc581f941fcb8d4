/** The HTML report's script. It is bundled into one file, which formats/html.ts writes into the page. */
import { causesView } from './causes-view.ts';
import { byId, type Child, count, fold, make, paged } from './dom.ts';
import { startEditorMenu } from './editor-links.ts';
import { data } from './embedded.ts';
import { currentMatches, startFilters } from './filters.ts';
import { timelineView } from './timeline-view.ts';

const VIEWS = { causes: causesView, timeline: timelineView };

function drawHeader(): void {
  const { project, command, time } = data;
  const date =
    time !== undefined && new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
  document.title = `${project}: loose-ends report`;
  byId('project').append(project);
  byId('run').append(command ? make('code', command) : '', date ? make('time', date) : '');
  byId('verdict').append(data.verdict.replace(/^./, (letter) => letter.toUpperCase()));
  const fixed = (): Child[] => [paged('ul', data.fixed, 100, (entry) => make('li', entry))];
  byId('notes').append(
    ...data.notes.map((note) => make('p', note)),
    data.fixed.length > 0 ? fold([`Fixed since the baseline was recorded: ${data.fixed.length}`], fixed) : '',
  );
}

function drawFindings(): void {
  const matches = currentMatches();
  const total = matches.reduce((sum, [, findings]) => sum + findings.length, 0);
  byId('status').textContent = `${count(total, 'finding')} from ${count(matches.length, 'cause')}`;
  for (const [id, view] of Object.entries(VIEWS)) {
    const empty = make('p.empty', data.causes.length > 0 ? 'Nothing matches the filters.' : 'No findings.');
    byId(id).replaceChildren(total > 0 ? view(matches) : empty);
  }
}

drawHeader();
startEditorMenu(drawFindings);
startFilters(drawFindings);
drawFindings();
