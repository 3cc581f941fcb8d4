/** Stands in for @babel/parser in a page, which cannot read source files. */
export function parse(): never {
  throw new Error('A page has no parser.');
}
