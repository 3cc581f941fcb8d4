// Installs each package in test/packages (the runners and libraries that the tests use) unless it is up to date.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import spawn from 'cross-spawn';

const packages = fileURLToPath(new URL('../test/packages', import.meta.url));
const names = process.argv.length > 2 ? process.argv.slice(2) : fs.readdirSync(packages);

for (const name of names) {
  const folder = path.join(packages, name);
  const stamp = path.join(folder, 'node_modules', '.installed');
  const lock = fs.readFileSync(path.join(folder, 'package-lock.json'));
  const digest = createHash('sha256').update(lock).digest('hex');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) continue;

  console.log(`Installing test/packages/${name}`);
  const { status } = spawn.sync('npm', ['ci', '--loglevel=error'], { cwd: folder, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
  fs.writeFileSync(stamp, digest);
}
