import type { Finding } from '../core/finding.ts';
import { packagesBehind } from '../core/rules.ts';
import { firstLine } from '../core/text.ts';
import { packageOf } from '../stack/classify.ts';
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

/** For a finding that a dependency made, a rule that ignores it. It is valid in a JSON config and in a script. */
export function ignoreRuleFor(finding: Finding): string | undefined {
  const name = finding.site && packageOf(finding.site.file);
  // A missing `await` is the user's own, whichever library was called.
  if (finding.kind === 'promise') return undefined;
  if (name === undefined || !packagesBehind(finding).includes(name)) return undefined;
  // A library prints many things through one line, and the next may matter.
  const message = ['console', 'uncaught', 'output'].includes(finding.kind) ? steadyPhrase(finding.message) : undefined;
  const pairs = Object.entries({ kind: finding.kind, package: name, message }).filter(([, value]) => value);
  return oneLine(`{ ${pairs.map(([key, value]) => `"${key}": ${JSON.stringify(value)}`).join(', ')} }`);
}
