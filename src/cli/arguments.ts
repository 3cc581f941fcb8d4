import { suggestion, UserError } from '../core/user-error.ts';

/** A flag takes no value, or one that the string names in errors. */
export type FlagTable = Record<string, true | string>;

export type Flags<Table extends FlagTable> = { [Name in keyof Table]?: Table[Name] extends true ? true : string };

const SHORT: Record<string, string> = { '-h': '--help', '-v': '--version' };

/**
 * Reads flags up to `--`. The first other word ends them too, since what follows it is a command with flags of its
 * own, unless `mixed` says that words and flags may alternate.
 */
export function parseArguments<Table extends FlagTable>(
  args: string[],
  table: Table,
  { mixed = false } = {},
): { flags: Flags<Table>; words: string[]; hasSeparator: boolean } {
  const flags: Record<string, true | string> = {};
  const words: string[] = [];
  const rest = [...args];
  let hasSeparator = false;
  for (let argument = rest.shift(); argument !== undefined; argument = rest.shift()) {
    hasSeparator = argument === '--';
    if (hasSeparator) break;
    if (!argument.startsWith('-')) {
      words.push(argument);
      if (mixed) continue;
      break;
    }
    const [, flag = '', inline] = /^([^=]*)(?:=(.*))?$/s.exec(SHORT[argument] ?? argument) ?? [];
    const name = flag.slice(2);
    const takes = flag.startsWith('--') && Object.hasOwn(table, name) ? table[name] : undefined;
    if (takes === undefined) {
      const known = Object.keys(table).map((each) => `--${each}`);
      throw new UserError(`unknown option ${flag}. ${suggestion(flag, known)} The test command's own go after it.`);
    }
    if (takes === true && inline !== undefined) throw new UserError(`${flag} takes no value.`);
    const value = takes === true || (inline ?? (rest[0]?.startsWith('--') ? undefined : rest.shift()));
    if (!value) throw new UserError(`${flag} needs a value, as in ${flag} ${takes}.`);
    flags[name] = value;
  }
  return { flags: flags as Flags<Table>, words: [...words, ...rest], hasSeparator };
}
