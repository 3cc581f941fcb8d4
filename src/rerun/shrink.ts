/**
 * Shrinks a list that is known to break a test, given that the empty list does not. Each member of the result costs
 * one binary search: the shortest start of the list that still breaks the test must end in something that is needed.
 */
export async function shrink<Item>(items: Item[], breaks: (items: Item[]) => Promise<boolean>): Promise<Item[]> {
  const needed: Item[] = [];
  let rest = items;
  while (rest.length > 0) {
    let [harmless, harmful] = [0, rest.length];
    while (harmful - harmless > 1) {
      const middle = Math.floor((harmless + harmful) / 2);
      if (await breaks([...rest.slice(0, middle), ...needed])) harmful = middle;
      else harmless = middle;
    }
    needed.unshift(rest[harmless] as Item);
    rest = rest.slice(0, harmless);
    if (rest.length > 0 && (await breaks([...needed]))) break;
  }
  return needed;
}

/** Of lists that each hold the one before, those that add something to it. */
export function widening<Item>(circles: Item[][]): Item[][] {
  return circles.filter(({ length }, index) => length > (circles[index - 1]?.length ?? 0));
}
