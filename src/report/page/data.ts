/** What the HTML report's script is given. Texts and owners are stored once, and referred to by position. */
import {
  type Finding,
  kindLabel,
  type Level,
  ownerKey,
  type OwnerName,
  type Place,
} from '../../core/findings/finding.ts';
import { HINTS } from '../../core/findings/hints.ts';
import { clip, headlineOf, printable } from '../../core/text.ts';
import { classifyFile } from '../../stack/classify.ts';
import { linesBetween } from '../../stack/code-frame.ts';
import { formatLocation } from '../../stack/frame.ts';
import { forwardSlashes, resolvePath } from '../../stack/paths.ts';
import { readSource } from '../../stack/sources.ts';
import { describeEntry } from '../baseline.ts';
import { facts, groupsFact } from '../cause-text.ts';
import { type Cause, causesOf } from '../causes.ts';
import { ignoreRuleFor } from '../ignore-rule.ts';
import type { Report } from '../json.ts';
import { stackRows } from '../stack-rows.ts';
import { verdict } from '../verdict.ts';

const CONTEXT_LINES = 2;
/** A merged report can name any file, and the page gets shared, so only source code is quoted. */
const SOURCE_FILE = /\.(?:[cm]?[jt]sx?|vue|svelte|astro|coffee)$/;

export interface PageFinding {
  level: Level;
  /** Positions in `texts`. */
  message: number;
  headline: number;
  groups?: number;
  place: number;
  stack: number;
  /** Positions in `owners`. */
  owner: number;
  ranInside?: number[];
  failedInside?: number[];
  ranInsideCount?: number;
  late?: true;
  held?: true;
  spans?: Finding['spans'];
}

export interface PageCause {
  kind: string;
  label: string;
  /** Where it speaks of all the findings, and not of one. */
  headline?: string;
  hint: number;
  facts: string[];
  rule?: string;
  /** The example comes first. */
  findings: PageFinding[];
}

export interface PageData {
  project: string;
  command?: string;
  /** When the first test began. */
  time?: number;
  /** With forward slashes, for links to an editor. */
  root: string;
  verdict: string;
  notes: string[];
  fixed: string[];
  texts: string[];
  owners: { file: number; title: string }[];
  tests: { owner: number; duration: number; state: 'passed' | 'failed' | 'found' | 'skipped' }[];
  /** By the position of a place in `texts`. */
  code: Record<number, { first: number; marked: number; lines: string[] } | undefined>;
  causes: PageCause[];
}

/** Gives each distinct key a position in `items`. */
function positions<Item>(items: Item[]): (key: string, make: () => Item) => number {
  const known = new Map<string, number>();
  return (key, make) => {
    if (!known.has(key)) known.set(key, items.push(make()) - 1);
    return known.get(key) as number;
  };
}

function codeAt({ file, line }: Place, root: string): PageData['code'][number] {
  const source = SOURCE_FILE.test(file) && classifyFile(file) === 'user' && readSource(resolvePath(root, file));
  if (!source || !line) return undefined;
  const first = Math.max(line - CONTEXT_LINES, 1);
  const lines = linesBetween(source, first, line + CONTEXT_LINES).map((text) => printable(clip(text, 200)));
  return lines.length > line - first ? { first, marked: line, lines } : undefined;
}

function projectName(root: string): string {
  const [, name] = /"name"\s*:\s*"([^"]+)"/.exec(readSource(resolvePath(root, 'package.json')) ?? '') ?? [];
  return name ?? forwardSlashes(root).split('/').at(-1) ?? '';
}

export function pageDataOf(report: Report): PageData {
  const causes = causesOf(report.findings);
  const omitted = report.omitted > 0 ? [`${report.omitted} more findings past the limits: counted, not stored.`] : [];
  const testRuns = report.testRuns.toSorted((a, b) => a.start - b.start);
  const data: PageData = {
    project: printable(projectName(report.root)),
    command: report.command && printable(clip(report.command, 500)),
    time: testRuns[0]?.start,
    root: forwardSlashes(report.root),
    verdict: verdict(
      report,
      causes.filter(({ example }) => example.level !== 'known'),
    ),
    notes: [...report.faults, ...report.notices, ...omitted].map(printable),
    fixed: report.fixed.map(describeEntry).map(printable),
    texts: [],
    owners: [],
    tests: [],
    code: {},
    causes: [],
  };
  const [textAt, ownerAt] = [positions(data.texts), positions(data.owners)];
  const text = (words: string): number => textAt(words, () => printable(words));
  const owner = (name: OwnerName): number =>
    ownerAt(ownerKey(name), () => ({ file: text(name.file), title: printable(name.titles.join(' › ')) }));

  const pageFinding = (finding: Finding): PageFinding => {
    const place = text(finding.at ? formatLocation(finding.at) : finding.owner.file);
    if (finding.at && !(place in data.code)) data.code[place] = codeAt(finding.at, report.root);
    const rows = stackRows(finding).map((row) => row.text);
    const groups = groupsFact(finding);
    return {
      level: finding.level,
      message: text(clip(finding.message, 2000)),
      headline: text(clip(headlineOf(finding.message), 300)),
      groups: groups === undefined ? undefined : text(groups),
      place,
      stack: text(rows.join('\n')),
      owner: owner(finding.owner),
      ranInside: finding.ranInside?.map(owner),
      failedInside: finding.failedInside?.map(owner),
      ranInsideCount: finding.ranInsideCount,
      late: finding.late || undefined,
      held: finding.heldProcess,
      spans: finding.spans?.map((span) => ({ ...span, label: printable(span.label) })),
    };
  };
  const pageCause = (cause: Cause): PageCause => {
    const { example, findings } = cause;
    return {
      kind: example.kind,
      label: kindLabel(example),
      headline: cause.slowest && cause.headline,
      hint: text(example.hint ?? HINTS[example.kind]),
      // The page lists the other tests itself, and each finding's groups.
      facts: facts({ ...cause, owners: [], example: { ...example, groups: undefined } }).map(printable),
      rule: cause.slowest ? undefined : ignoreRuleFor(example),
      findings: [example, ...findings.filter((finding) => finding !== example)].map(pageFinding),
    };
  };
  data.causes = causes.map(pageCause);
  const failing = new Set(
    report.findings.filter(({ level, late }) => level === 'error' && !late).map((each) => ownerKey(each.owner)),
  );
  data.tests = testRuns.map((test) => ({
    owner: owner(test),
    duration: test.duration,
    state: test.failed ? 'failed' : failing.has(ownerKey(test)) ? 'found' : test.skipped ? 'skipped' : 'passed',
  }));
  return data;
}
