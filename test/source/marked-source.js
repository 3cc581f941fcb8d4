import { createFolder } from '../support/folder.js';

/** Returns a function that writes a file, and gives the frame at the `^` in its text. */
export function sourceFolder() {
  const { write } = createFolder();
  let count = 0;
  return (text, name = 'file.js') => {
    const lines = text.slice(0, Math.max(text.indexOf('^'), 0)).split(/\r?\n/);
    const file = write(`${count++}/${name}`, text.replace('^', ''));
    return { file, line: lines.length, column: lines.at(-1).length + 1 };
  };
}
