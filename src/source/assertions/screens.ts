/** Scans of a file's text that spare it a parse. They err on the side of yes, and never make a finding. */
import { linesBetween } from '../../stack/code-frame.ts';
import { readSource } from '../../stack/sources.ts';

const NEXT_TEST = /^\s*(?:it|test)\(['"`]/;

export function mayHaveAssertions(path: string): boolean {
  // A name in a list of imports is not yet a use of it.
  return /\b(?:expect|assert|should\.)(?!\s*[,}])|['"]tape['"]/.test(readSource(path) ?? '');
}

export function mayCatchGuard(path: string): boolean {
  const text = readSource(path) ?? '';
  return (
    text.includes('catch') && /\b(?:fail|unreachable)\s*\(|\(\s*(?:true|false|null|\d|['"]\w*['"])\s*[,)]/.test(text)
  );
}

/** Whether a `catch` comes after this line, and before the next test. Most failures are those of a test that polls. */
export function mayBeCaughtAfter(path: string, line: number): boolean {
  const rest = linesBetween(readSource(path) ?? '', line, Infinity);
  return (
    rest.find((text, index) => text.includes('catch') || (index > 0 && NEXT_TEST.test(text)))?.includes('catch') ??
    false
  );
}
