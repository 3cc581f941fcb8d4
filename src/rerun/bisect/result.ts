/** What `bisect` ends with. */
import { type Finding, ownerLabel, type OwnerName } from '../../core/findings/finding.ts';
import { clip, plural } from '../../core/text.ts';
import { causeInFull, type Layout } from '../../report/cause-text.ts';
import { causesOf } from '../../report/causes.ts';
import { oneLine, wrap } from '../../report/terminal.ts';
import { typed } from '../command-line.ts';
import { differencesOf, differenceText } from './differences.ts';
import type { Outcome, Progress } from './search.ts';

const MAX_SUSPECTS = 20;
const MAX_CAUSES = 5;
const MAX_DIFFERENCES = 20;

const NO_CULPRIT = {
  'never fails':
    'never fails: it passed in both runs of this command, and alone. If the order is random, give the seed that failed.',
  'fails alone':
    'fails alone, after one run of the whole suite. If it passed alone before that, state on disk or in a database may be why: reset that in a step before the runner, and bisect again. If not, look at the test, its hooks and what its file loads.',
  flaky:
    'is flaky: it both passed and failed in a fixed order. Look for a race, a clock, a random value, or something that one run leaves on disk for the next.',
  'not by order':
    'fails in the whole suite, but not after the tests before it. Look for a test that runs at the same time.',
};

function label(suspect: OwnerName): string {
  return `  ${oneLine(ownerLabel(suspect))}${suspect.titles.length > 0 ? '' : ' (loading the file is enough)'}`;
}

/** A suspect's own findings, and those of the suites and the file around it. */
function findingsOf(suspects: OwnerName[], findings: Finding[]): Finding[] {
  return findings.filter(({ owner }) =>
    suspects.some(({ file, titles }) => file === owner.file && owner.titles.every((title, at) => title === titles[at])),
  );
}

function differenceLines({ states }: Progress, { width }: Layout): string[] {
  const all = differencesOf(states.alone, states.after).map(
    (difference) => `  ${clip(oneLine(differenceText(difference)), width - 2)}`,
  );
  const more = all.length > MAX_DIFFERENCES ? [`  … and ${all.length - MAX_DIFFERENCES} more`] : [];
  return all.length > 0 ? ['', 'What differs as the test begins:', ...all.slice(0, MAX_DIFFERENCES), ...more] : [];
}

function reproductionLines({ reproduction, suspects = [] }: Progress): string[] {
  if (!reproduction || suspects.length > MAX_SUSPECTS) return [];
  const heading = reproduction.isChecked ? 'To reproduce:' : 'This may reproduce it, but has not been seen to:';
  return ['', heading, `  ${typed(reproduction.command)}`];
}

export function resultText(outcome: Outcome | 'interrupted', progress: Progress, layout: Layout): string {
  const { target, suspects, findings, runs } = progress;
  const name = target ? oneLine(ownerLabel(target)) : '';
  if (outcome !== 'found' && outcome !== 'needs others' && outcome !== 'interrupted')
    return `\n${name}\n${wrap(NO_CULPRIT[outcome], layout.width).join('\n')}\n`;
  if (!suspects) return `\nInterrupted after ${plural(runs, 'run')}, before any suspect was found.\n`;

  const listed = suspects.slice(0, MAX_SUSPECTS).map(label);
  if (suspects.length > MAX_SUSPECTS) listed.push(`  … and ${suspects.length - MAX_SUSPECTS} more`);
  const causes = causesOf(findingsOf(suspects, findings)).slice(0, MAX_CAUSES);
  const left = causes.flatMap((cause) => ['', ...causeInFull(cause, layout)]);
  const nothing = [
    '',
    'No finding explains it. Look for state out of our sight, such as a variable that is not exported, or a file.',
  ];
  const differences = differenceLines(progress, layout);
  const [alone, after] = progress.isNeed ? ['fails', 'passes only'] : ['passes', 'fails'];
  const lines =
    outcome !== 'interrupted'
      ? [
          name,
          `${alone} alone, and ${after} after${suspects.length > 1 ? ' all of' : ''}:`,
          ...listed,
          ...(left.length + differences.length > 0 ? [...left, ...differences] : nothing),
        ]
      : [`Interrupted after ${plural(runs, 'run')}. The best result so far:`, name, `${after} after:`, ...listed];
  return `\n${[...lines, ...reproductionLines(progress)].join('\n')}\n`;
}
