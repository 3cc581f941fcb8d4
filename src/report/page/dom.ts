/** Builds the page's elements. Users' text only ever becomes text nodes and attribute values. */

export type Child = Node | string | false | undefined;

export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;
}

/** `name` is a tag with its classes, as in "span.tag.error". */
export function make(name: string, ...children: Child[]): HTMLElement {
  const [tag = '', ...classes] = name.split('.');
  const element = document.createElement(tag);
  if (classes.length > 0) element.className = classes.join(' ');
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

/** A list that is drawn a page at a time, which keeps the largest report quick. */
export function paged<Item>(
  name: string,
  items: Item[],
  size: number,
  draw: (item: Item, index: number) => HTMLElement,
): Node {
  const list = make(name);
  const more = make('button.more');
  const extend = (): HTMLElement | undefined => {
    const start = list.children.length;
    const rows = items.slice(start, start + size).map((item, index) => draw(item, start + index));
    list.append(...rows);
    const left = items.length - list.children.length;
    more.hidden = left === 0;
    more.textContent = `Show more (${left.toLocaleString('en-US')} left)`;
    return rows[0];
  };
  more.onclick = () => extend()?.querySelector('summary')?.focus();
  extend();
  return make('div', list, more);
}

/** A disclosure whose body is drawn when it first opens. */
export function fold(summary: Child[], body: () => Child[], isOpen = false): HTMLElement {
  const details = make('details', make('summary', ...summary)) as HTMLDetailsElement;
  const fill = (): void => {
    if (details.open && details.children.length === 1) details.append(make('div.body', ...body()));
  };
  details.open = isOpen;
  details.ontoggle = fill;
  fill();
  return details;
}
