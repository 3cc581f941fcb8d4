/** A list that takes its items from a source only as they are asked for, and lets go of the source at its end. */
export class LazyList<Item> {
  readonly #items: Item[] = [];
  #rest: Iterator<Item, void> | undefined;

  constructor(source: Iterator<Item, void>) {
    this.#rest = source;
  }

  all(): Item[] {
    while (this.#takeOne());
    return this.#items;
  }

  /** The items up to and including the first that `isLast` accepts. */
  to(isLast: (item: Item, index: number) => boolean): Item[] {
    let count = 0;
    while (count < this.#items.length || this.#takeOne()) {
      if (isLast(this.#items[count] as Item, count++)) break;
    }
    return this.#items.slice(0, count);
  }

  #takeOne(): boolean {
    const next = this.#rest?.next();
    if (next?.done === false) this.#items.push(next.value);
    else this.#rest = undefined;
    return this.#rest !== undefined;
  }
}
