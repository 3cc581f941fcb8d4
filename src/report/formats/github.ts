/** GitHub Actions: an annotation for each new cause, and the job summary. */
import { relative, resolve } from 'node:path';
import { type Finding, kindLabel, ownerLabel, type Place } from '../../core/findings/finding.ts';
import { HINTS } from '../../core/findings/hints.ts';
import { clip, plural, printable } from '../../core/text.ts';
import { formatLocation } from '../../stack/frame.ts';
import { forwardSlashes } from '../../stack/paths.ts';
import { entryCount } from '../baseline.ts';
import { facts } from '../cause-text.ts';
import { type Cause, newCausesOf } from '../causes.ts';
import type { Report } from '../json.ts';
import { oneLine } from '../terminal.ts';
import { verdict } from '../verdict.ts';

/** GitHub shows no more than this of each level for one step. */
const MAX_ANNOTATIONS = 10;
const MAX_ROWS = 50;

const data = (text: string): string => printable(text).replace(/[%\r\n]/g, encodeURIComponent);
const property = (text: string): string => data(text).replace(/[:,]/g, encodeURIComponent);

/** Breaks up, with a zero-width space, whatever the Actions runner would take for a command. */
export function inert(text: string): string {
  return text.replace(/^([^\S\n]*:):/gm, '$1\u200b:').replaceAll('##[', '#\u200b#[');
}

function placeOf({ at, owner }: Finding): Place {
  return at && !at.file.includes('node_modules/') ? at : { file: owner.file };
}

function annotation(cause: Cause, root: string, workspace: string): string {
  const { example } = cause;
  const { file, line, column } = placeOf(example);
  const path = forwardSlashes(relative(workspace, resolve(root, file)));
  const properties = Object.entries({ file: path, line, col: column, title: `loose-ends: ${kindLabel(example)}` })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${property(String(value))}`);
  const hint = example.hint ?? HINTS[example.kind];
  const lines = [
    clip(cause.slowest ? cause.headline : example.message, 1000),
    `In ${clip(ownerLabel(example.owner), 500)}`,
    ...facts(cause),
    hint,
  ];
  return `::${example.level === 'error' ? 'error' : 'warning'} ${properties.join(',')}::${data(lines.join('\n'))}\n`;
}

export function annotationsOf({ findings, root }: Report, workspace: string): string {
  const causes = newCausesOf(findings);
  const shown = ['error', 'warn'].flatMap((level) =>
    causes.filter(({ example }) => example.level === level).slice(0, MAX_ANNOTATIONS),
  );
  // A command must start a line, and the runner may have left one open.
  return shown.length > 0 ? `\n${shown.map((cause) => annotation(cause, root, workspace)).join('')}` : '';
}

/** In a block of HTML, Markdown is off; in `code`, so are mentions, links and emoji. */
function code(text: string): string {
  const escaped = clip(oneLine(text), 300).replace(/[&<>"|`[\]]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<code>${escaped}</code>`;
}

function row({ example, headline, owners }: Cause): string {
  const cells = [
    example.level === 'error' ? 'error' : 'warning',
    code(kindLabel(example)),
    `${code(headline)}<br>in ${code(ownerLabel(example.owner))}`,
    code(formatLocation({ ...placeOf(example), column: undefined })),
    owners.length,
  ];
  return `<tr>${cells.map((cell) => `<td>${cell}</td>`).join('')}</tr>`;
}

export function jobSummaryOf(report: Report): string {
  const causes = newCausesOf(report.findings);
  const head = ['Level', 'Kind', 'What', 'Where', 'Tests'].map((name) => `<th>${name}</th>`).join('');
  const blocks = [
    `### loose-ends: ${verdict(report, causes)}`,
    causes.length > 0 && ['<table>', `<tr>${head}</tr>`, ...causes.slice(0, MAX_ROWS).map(row), '</table>'].join('\n'),
    causes.length > MAX_ROWS && `And ${plural(causes.length - MAX_ROWS, 'more cause')}. \`--html FILE\` has them all.`,
    report.fixed.length > 0 && `Fixed: ${entryCount(report.fixed.length)} of the baseline. Run \`--prune-baseline\`.`,
    ...[...report.faults, ...report.notices].slice(0, MAX_ROWS).map((note) => `<p>${code(note)}</p>`),
  ];
  return `\n${blocks.filter(Boolean).join('\n\n')}\n`;
}
