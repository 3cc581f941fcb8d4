import { session } from '../../core/lifecycle/session.ts';
import { peek } from '../../core/intercept/peek.ts';

/** The title of one row of `.each`, near enough to Bun's own, which it does not tell. */
export function titleOfRow(template: string, row: unknown[], index: number): string {
  const values = [...row];
  const [first] = row;
  return template.replace(/%([sdifjop#%])|\$([a-z_][\w.]*\w|[a-z_])/gi, (text, letter?: string, path?: string) => {
    if (path) {
      const value = path.split('.').reduce((object, key): unknown => peek(object, key), first);
      return typeof first === 'object' && value !== undefined ? session.platform.format('%s', value) : text;
    }
    if (letter === '%') return '%';
    if (letter === '#') return String(index);
    return values.length === 0
      ? text
      : session.platform.format(letter === 'p' || letter === 'o' ? '%j' : text, values.shift());
  });
}
