// Installs each package in test/packages (the runners and libraries that the tests use) unless it is up to date.
// With --newest, only what `npm test` needs.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import spawn from 'cross-spawn';

const packages = fileURLToPath(new URL('../test/packages', import.meta.url));
const all = fs.readdirSync(packages).filter((name) => fs.existsSync(path.join(packages, name, 'package.json')));
const isNewestOnly = process.argv[2] === '--newest';
const names = isNewestOnly ? ['newest', 'nodes'] : process.argv.length > 2 ? process.argv.slice(2) : all;

// No test uses Prisma's schema engine. Naming any executable stops Prisma from downloading it.
const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath };

/** Bun and Node have put their binary in their own bin/ by now. Builds for other systems and C headers are left. */
function removeSpareBinaries(modules) {
  const nodes = fs.readdirSync(modules).filter((name) => /^node\d+$/.test(name));
  // With a link in .bin, the runners that are installed beside a Node would all run on it.
  for (const spare of ['@oven', '.bin/node', ...nodes.map((name) => `${name}/node_modules`)]) {
    fs.rmSync(path.join(modules, spare), { recursive: true, force: true });
  }
}

for (const name of names) {
  const folder = path.join(packages, name);
  const stamp = path.join(folder, 'node_modules', '.installed');
  const lock = fs.readFileSync(path.join(folder, 'package-lock.json'));
  const digest = createHash('sha256').update(lock).digest('hex');
  const wanted = isNewestOnly ? `${digest} without devDependencies` : digest;
  if (fs.existsSync(stamp) && [digest, wanted].includes(fs.readFileSync(stamp, 'utf8'))) continue;

  console.log(`Installing test/packages/${name}`);
  const args = [
    'ci',
    isNewestOnly ? '--omit=dev' : '--include=dev',
    '--loglevel=error',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
  ];
  const { status } = spawn.sync('npm', args, { cwd: folder, env, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
  removeSpareBinaries(path.dirname(stamp));
  fs.writeFileSync(stamp, wanted);
}
