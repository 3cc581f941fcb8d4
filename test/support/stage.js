// Vitest's global set-up. Copies the built package into a node_modules folder, as an install would: a runner treats
// a linked package as source of the project's own, and transforms it.
import fs from 'node:fs';
import path from 'node:path';
import { checkout, staged } from './paths.js';

export function setup() {
  fs.rmSync(staged, { recursive: true, force: true });
  const { files } = JSON.parse(fs.readFileSync(path.join(checkout, 'package.json'), 'utf8'));
  for (const name of ['dist', 'package.json', ...files.filter((file) => file.endsWith('/package.json'))])
    fs.cpSync(path.join(checkout, name), path.join(staged, name), { recursive: true });
}
