// Jest 27 and tape ignore a package's `exports`, and take `loose-ends/jest` for a folder. The build makes each such
// folder that `files` lists, with a package.json that points into dist/.
import fs from 'node:fs';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');

export function writeFallbacks() {
  const { files, exports } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
  for (const file of files.filter((name) => name.endsWith('/package.json'))) {
    const name = path.dirname(file);
    const { types, default: main } = exports[`./${name}`].require;
    fs.mkdirSync(path.join(root, name), { recursive: true });
    fs.writeFileSync(path.join(root, file), `${JSON.stringify({ main: `.${main}`, types: `.${types}` }, null, 2)}\n`);
  }
}
