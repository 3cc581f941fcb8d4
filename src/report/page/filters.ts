/** The search box and the three menus, and the findings that pass them. */
import type { PageCause, PageFinding } from './data.ts';
import { byId } from './dom.ts';
import { data, fileOf, text, titleOf } from './embedded.ts';

/** A cause, with those of its findings that pass the filters. */
export type Match = [cause: PageCause, findings: PageFinding[]];

const search = byId('search') as HTMLInputElement;
const menu = (id: string): HTMLSelectElement => byId(id) as HTMLSelectElement;
const [kind, file, level] = [menu('kind'), menu('file'), menu('level')];

function offer(select: HTMLSelectElement, values: string[]): void {
  for (const value of [...new Set(values)].sort()) select.append(new Option(value, value));
}

export function startFilters(onChange: () => void): void {
  offer(
    kind,
    data.causes.map((cause) => cause.kind),
  );
  offer(
    file,
    data.causes.flatMap(({ findings }) => findings.map(({ owner }) => fileOf(owner))),
  );
  for (const control of [search, kind, file, level]) control.oninput = onChange;
  document.onkeydown = (event) => {
    if (event.key !== '/' || event.target === search || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    search.focus();
  };
}

export function currentMatches(): Match[] {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const [wantedKind, wantedFile, wantedLevel] = [kind.value, file.value, level.value];
  const passes = (cause: PageCause, finding: PageFinding): boolean => {
    const { owner, message, place, groups } = finding;
    if ((wantedFile && fileOf(owner) !== wantedFile) || (wantedLevel && finding.level !== wantedLevel)) return false;
    if (words.length === 0) return true;
    const group = groups === undefined ? '' : text(groups);
    const all = [cause.label, group, text(message), text(place), fileOf(owner), titleOf(owner)]
      .join('\n')
      .toLowerCase();
    return words.every((word) => all.includes(word));
  };
  return data.causes
    .filter((cause) => !wantedKind || cause.kind === wantedKind)
    .map((cause): Match => [cause, cause.findings.filter((finding) => passes(cause, finding))])
    .filter(([, findings]) => findings.length > 0);
}
