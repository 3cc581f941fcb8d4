/** Bad input. Its message names the cause, is shown without a stack, and makes the command exit 2. */
export class UserError extends Error {
  override name = 'UserError';
}

/** By name, since each bundle has its own copy of the class. */
export function isUserError(error: unknown): error is UserError {
  return (error as Partial<Error> | null | undefined)?.name === 'UserError';
}

function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (const [i, letter] of [...a].entries()) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + Number(letter !== b[j])));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** A sentence that offers the choice nearest to a misspelt word or, if none is near, all of them. */
export function suggestion(word: string, choices: readonly string[]): string {
  const typed = word.slice(0, 100).toLowerCase();
  const costOf = (choice: string): number => (choice.startsWith(typed) ? 1 : distance(typed, choice.toLowerCase()));
  const [nearest = ''] = choices.toSorted((a, b) => costOf(a) - costOf(b));
  const isNear = costOf(nearest) <= Math.max(2, typed.length / 3);
  return isNear ? `Did you mean "${nearest}"?` : `The choices are ${choices.join(', ')}.`;
}
