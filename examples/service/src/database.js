import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PrismaLibSql } from '@prisma/adapter-libsql';
import { PrismaClient } from 'shop-client';

/** A Prisma client for an empty SQLite database that lasts as long as the process. */
export async function openDatabase() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'shop-'));
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));

  const prisma = new PrismaClient({ adapter: new PrismaLibSql({ url: `file:${path.join(folder, 'shop.db')}` }) });
  await prisma.$executeRaw`CREATE TABLE Customer (id INTEGER PRIMARY KEY, email TEXT NOT NULL UNIQUE)`;
  await prisma.$executeRaw`CREATE TABLE "Order" (id INTEGER PRIMARY KEY, item TEXT NOT NULL, customerId INTEGER NOT NULL)`;
  return prisma;
}
