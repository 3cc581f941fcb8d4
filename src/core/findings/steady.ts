/**
 * Text without what differs between runs and machines. Baselines hold what these functions return, so a change here
 * must give the same result for old text as for new.
 */
import { clip } from '../text.ts';

const UUID = /\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b/gi;
const DATE = /\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? (?:\d+ )?[A-Z][a-z]{2} [\d :]+(?:GMT[+-]?\d*(?: \([^)]*\))?)?/g;
const MACHINE_PATH = /(?<![\w.])(?:[a-z]:\/|\/(?:tmp|var|private|home|Users|root)\/)[^\s'"`,)]*/gi;
const MAX_LENGTH = 160;

function withoutRoot(text: string, root: string): string {
  const slashed = (path: string): string => path.replace(/\\+/g, '/');
  const folder = slashed(root).replace(/\/?$/, '/');
  if (folder === '/') return slashed(text);
  return slashed(text)
    .replace(/file:\/\/(?:\/(?=[a-z]:))?/gi, '')
    .replaceAll(folder, './')
    .replaceAll(folder.replaceAll(' ', '%20'), './');
}

/** The first line, unless that only opens an object. */
function opening(message: string): string {
  const lines = message.trim().split(/\r?\n/, 4);
  const [first = ''] = lines;
  return /[[{]\s*$/.test(first) ? lines.filter((line) => !/^\s+at /.test(line)).join(' ') : first;
}

/** On Windows a drive's letter comes in either case. */
function withDriveOf(root: string, text: string): string {
  const drive = /^[a-z]:/i.exec(root)?.[0];
  return text.replace(/\b[a-z]:(?=[\\/])/gi, (found) => (found.toLowerCase() === drive?.toLowerCase() ? drive : found));
}

/** A path ends at a space, unless that is in the name of a home folder. */
function withPlainPaths(text: string): string {
  return text.replace(/(?<=\/(?:Users|home)\/)[^/\n'"`:]{1,64}(?=\/)/g, (name) => name.replaceAll(' ', '_'));
}

export function steadyMessage(message: string, root: string, length = MAX_LENGTH): string {
  return firstSteadyMessage(withPlainPaths(withoutRoot(withDriveOf(root, message.slice(0, 2000)), root)), root, length);
}

/** As generation 1 wrote it. */
export function firstSteadyMessage(message: string, root: string, length = MAX_LENGTH): string {
  const text = withoutRoot(opening(message.slice(0, 2000)), root)
    // eslint-disable-next-line no-control-regex -- a message has colours on one machine and none on another
    .replace(/\x1b\[[\d;]*m/g, '')
    .replace(MACHINE_PATH, '<path>')
    .replace(/(?<=:\/\/[^\s?]{1,200})\?\S+|\.exe\b/g, '')
    .replace(UUID, '#')
    .replace(DATE, '#')
    .replace(/[\w-]{16,}/g, (word) => (/\d/.test(word) && /[a-z]/.test(word) && /[A-Z]/.test(word) ? '#' : word))
    .replace(/[a-z\d]+/gi, (word) => (/\d|^[a-f]{7,}$/.test(word) ? '#' : word))
    .replace(/#(?:[-.,:/]*#)*(?: [AP]M\b)?/g, '#')
    .replace(/\s+/g, ' ');
  return clip(text.trim(), length);
}

/** Small numbers stay, since they tell "case 1" from "case 2". */
export function steadyTitle(title: string, root: string): string {
  return withoutRoot(withDriveOf(root, title), root)
    .replace(UUID, '#')
    .replace(/\b\d{4}-\d\d-\d\dT[\d:.]+\.\d{3}Z|\b\d{13}\b|(?<=(?:localhost|127\.0\.0\.1):)\d{5}\b/g, '#');
}

const BUILD_FOLDER =
  /^(?:\.\.|src|lib|cjs|esm|[._]?(?:dist|build|out|output|compiled|target|tmp|temp|cache)(?:[-_.].*)?)$/i;
const HASH = /(?:^|[-.])(?:(?=[a-z]*\d)[a-z\d]{6,}|(?<=^chunk-)[\w-]+)$/i;

/** A source file by a name that its built copies share, whichever folder, extension or hash a build gives them. */
export function steadyFile(file: string): string {
  if (!/\.[cm]?[jt]sx?$/.test(file)) return file;
  const steps = file.replace(/\.\w+$/, '').split('/');
  const name = steps.pop() ?? '';
  const folders = steps.filter((step) => !BUILD_FOLDER.test(step) && step.replace(HASH, '') !== '');
  return ['.', ...folders, name.replace(HASH, '') || name].join('/');
}
