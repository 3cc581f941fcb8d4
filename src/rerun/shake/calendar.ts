/** Runs a test on other dates and in other zones. These hold for a whole process, as they do on a real machine. */
import { readSource } from '../../stack/sources.ts';
import { NONE, type Recipe, ZONES } from './recipe.ts';
import type { Subject } from './subject.ts';

const YEARS = 10;
/** Files and other processes keep the real time, and would disagree with ours. */
const FILE_TIMES = /\b(?:[acm]|birth)time(?:Ms)?\b/;
const KEEPS_REAL_TIME = /^(?:socket|accepted|tls|shared|pipe|http2|worker)$/;

/** The same time of day, some years on. */
function yearsOn(today: Date, years: number): number {
  return new Date(today.getFullYear() + years, today.getMonth(), today.getDate(), 12).getTime();
}

/** Late on the last day of a month that a shorter one follows, and the first minute of a year. */
function boundariesAfter(today: Date): number[] {
  const year = today.getFullYear() + 1;
  return [new Date(year, 0, 31, 23, 30).getTime(), new Date(year, 0, 1, 0, 0, 5).getTime()];
}

async function failsBy(subject: Subject, recipe: Recipe): Promise<boolean> {
  return (await subject.fails(recipe, { purpose: 'calendar' })) !== undefined && subject.isSound();
}

async function tryDates(subject: Subject, today: Date): Promise<void> {
  const at = (startTime: number): Recipe => ({ disturbance: NONE, startTime });
  if (await failsBy(subject, at(yearsOn(today, YEARS)))) {
    let [good, bad] = [0, YEARS];
    while (bad - good > 1) {
      const middle = Math.floor((good + bad) / 2);
      if (await subject.fails(at(yearsOn(today, middle)))) bad = middle;
      else good = middle;
    }
    if (await subject.confirm(at(yearsOn(today, bad)), { margin: bad })) return;
  }
  // A bare number knows no days or months.
  for (const time of subject.trace.dateUse === 'makes' ? boundariesAfter(today) : [])
    if ((await failsBy(subject, at(time))) && (await subject.confirm(at(time)))) return;
}

async function tryZones(subject: Subject): Promise<void> {
  for (const zone of ZONES) {
    const recipe = { disturbance: NONE, zone };
    if ((await failsBy(subject, recipe)) && (await subject.confirm(recipe))) return;
  }
}

export async function tryCalendar(subject: Subject, path: string, today: Date): Promise<void> {
  const { dateUse, hasZone, operations } = subject.trace;
  if (!dateUse) return;
  const hasOtherClock =
    operations.some(({ type }) => KEEPS_REAL_TIME.test(type)) || FILE_TIMES.test(readSource(path) ?? '');
  // A project that sets the zone has it on every machine.
  await Promise.all([hasOtherClock || tryDates(subject, today), hasZone || dateUse !== 'makes' || tryZones(subject)]);
}
