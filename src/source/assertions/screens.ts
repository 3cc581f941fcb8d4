/** Scans of a file's text that spare it a parse. They err on the side of yes, and never make a finding. */
import { readSource } from '../../stack/sources.ts';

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
