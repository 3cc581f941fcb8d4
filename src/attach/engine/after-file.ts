/** Chores that wait until a test file has ended, so that they take no test's time. */
const chores: (() => void)[] = [];

export function afterFirstFile(chore: () => void): void {
  chores.push(chore);
}

export function doChores(): void {
  for (const chore of chores.splice(0)) chore();
}
