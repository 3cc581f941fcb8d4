// Installs the dependencies if they are missing, and generates the Prisma client.
import { execSync } from 'node:child_process';
import fs from 'node:fs';

const env = {
  ...process.env,
  CHECKPOINT_DISABLE: '1',
  // Generating does not use the schema engine. Naming any executable stops Prisma from downloading it.
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
};
const run = (command) => execSync(command, { env, stdio: ['ignore', 'ignore', 'inherit'] });

if (!fs.existsSync('node_modules/prisma')) run('npm install --no-package-lock --loglevel=error');
run('node node_modules/prisma/build/index.js generate --schema schema.prisma');
