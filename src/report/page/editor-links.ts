/** Makes each path a link that opens it in the reader's editor. */
import { byId, type Child, make } from './dom.ts';
import { data } from './embedded.ts';

const PLACE = /^(.+?)(?::(\d+))?(?::(\d+))?$/;
const SAVED = 'loose-ends editor';

const menu = byId('editor') as HTMLSelectElement;

function addressOf(place: string): string {
  const [, file = '', line = '1', column = '1'] = PLACE.exec(place) ?? [];
  const path = /^(?:\/|[a-z]:)/i.test(file) ? file : `${data.root}/${file}`;
  const encoded = path.split('/').map(encodeURIComponent).join('/').replace(/^\/?/, '/');
  return menu.value === 'webstorm'
    ? `webstorm://open?file=${encodeURIComponent(path)}&line=${line}`
    : `${menu.value}://file${encoded}:${line}:${column}`;
}

export function placeLink(place: string): HTMLElement {
  if (place.includes('://')) return make('code', place);
  const link = make('a', make('code', place)) as HTMLAnchorElement;
  link.href = addressOf(place);
  link.title = 'Open in the editor';
  return link;
}

/** The rows of a stack, with the project's own as links. */
export function stackWithLinks(stack: string): Child[] {
  return stack.split('\n').flatMap((row, index) => {
    const [, word, place] = /^(at |scheduled from )((?!\S+(?: \(\d+ frames\))?: ).+:\d+)$/.exec(row) ?? [];
    return [index > 0 && '\n', ...(place ? [word, placeLink(place)] : [row])];
  });
}

/** Storage is refused in a sandboxed frame, and the choice then lasts as long as the page. */
function withStorage(use: (storage: Storage) => void): void {
  try {
    use(localStorage);
  } catch {
    // Nothing else depends on it.
  }
}

export function startEditorMenu(onChange: () => void): void {
  withStorage((storage) => (menu.value = storage.getItem(SAVED) ?? menu.value));
  menu.selectedIndex = Math.max(menu.selectedIndex, 0);
  menu.oninput = () => {
    withStorage((storage) => storage.setItem(SAVED, menu.value));
    onChange();
  };
}
