/** Whether a word picks test files, as a path or as part of one. A glob is taken to mean them all. */
export function picksFiles(word: string, files: string[]): boolean {
  const part = word.replaceAll('\\', '/').replace(/^\.\/|:\d+$/g, '');
  return part !== '' && !word.startsWith('-') && files.some((file) => file.includes(part) || part.endsWith(`/${file}`));
}
