import type { Finding, Kind } from '../core/findings/finding.ts';
import { packagesBehind } from '../core/findings/rules.ts';
import { firstLine } from '../core/text.ts';
import { classifyFile, packageOf } from '../stack/classify.ts';
import { parseStack } from '../stack/parse.ts';
import { oneLine } from './terminal.ts';

const MIN_PHRASE = 8;
const MAX_PHRASE = 40;

/** The first stretch of a message that has no id, path or number in it. */
function steadyPhrase(message: string): string | undefined {
  const phrases = firstLine(message.slice(0, 400)).split(/\S*[\d/\\\p{C}]\S*/u);
  return phrases
    .find((phrase) => phrase.trim().length >= MIN_PHRASE)
    ?.trim()
    .slice(0, MAX_PHRASE)
    .trimEnd();
}

/** A missing `await` or assertion, a request and a mock are the project's own, whichever library was called. */
const LIBRARIES_KINDS: Kind[] = ['console', 'uncaught', 'output', 'timer', 'handle', 'listener'];

/** What tells this finding from the others of its kind that the library may make. */
function phraseOf({ kind, message }: Finding): string | undefined {
  if (kind === 'timer') return /^\w+(?: of \d+ ms)?/.exec(message)?.[0];
  return kind === 'listener' ? /"[^"]*"/.exec(message)?.[0] : steadyPhrase(message);
}

/** The longest start of the phrase, in whole words, that every message of the cause has. */
function sharedPart(phrase: string, findings: Finding[]): string {
  const words = phrase.split(' ');
  while (words.length > 0 && !findings.every(({ message }) => message.includes(words.join(' ')))) words.pop();
  return words.join(' ').replace(/ of$/, '');
}

/** For a cause that only a dependency can mend, a rule that ignores all of it. It is valid in a JSON config and in a script. */
export function ignoreRuleFor(finding: Finding, findings = [finding]): string | undefined {
  const { kind, site, fixable, stack } = finding;
  const name = site && packageOf(site.file);
  if (fixable || !LIBRARIES_KINDS.includes(kind) || name === undefined || !packagesBehind(finding).includes(name))
    return undefined;
  // The library only prints an error that came of the project's code.
  if (parseStack(finding.message).some(({ file, line }) => line !== undefined && classifyFile(file) === 'user'))
    return undefined;
  // The project can catch what its own call throws.
  if (kind === 'uncaught' && stack.some(({ file }) => classifyFile(file) === 'user')) return undefined;
  const phrase = phraseOf(finding);
  if (!phrase) return undefined;
  const shared = sharedPart(phrase, findings);
  const message = shared && `, "message": ${JSON.stringify(shared)}`;
  return oneLine(`{ "kind": "${kind}", "package": ${JSON.stringify(name)}${message} }`);
}
