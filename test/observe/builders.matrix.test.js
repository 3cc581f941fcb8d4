// Query builders, pipelines and clients that are functions, on real servers.
import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { monitorQueries } from '../../src/entries/observe.ts';
import { databaseFiles, hasDatabase } from '../support/databases.js';
import { here, requireFrom } from '../support/folder.js';

const require = requireFrom('newest');
const addresses = databaseFiles['databases.json'];
const name = `mugs_${randomUUID().slice(0, 8)}`;

/** `seen()` gives the operations since it was last asked, each with its distance from the line of `from`. */
function watch(client) {
  const queries = [];
  const db = monitorQueries(client, { onQuery: (query) => queries.push(query) });
  const seen = (from) =>
    queries.splice(0).map(({ operation, caller, outcome }) => {
      const line = /builders\.matrix\.test\.js:(\d+)/.exec(caller)?.[1];
      return `${operation} +${line - from}${outcome === 'error' ? ' error' : ''}`;
    });
  return { db, seen };
}

test('a chain keeps private fields and iterators working, and data is left alone', async () => {
  class Cursor {
    #rows = [1, 2];
    *[Symbol.iterator]() {
      yield* this.#rows;
    }
    equals(other) {
      return this.#rows === other.#rows;
    }
    async findOne() {
      return this.#rows[0];
    }
  }
  const settings = { retries: 1 };
  const { db, seen } = watch({ collection: () => new Cursor(), settings: () => settings });
  const cursor = db.collection();
  expect([[...cursor], cursor.equals(cursor), db.settings() === settings]).toEqual([[1, 2], true, true]);
  const [line] = [here(), await cursor.findOne()];
  expect(seen(line)).toEqual(['collection.findOne +0']);
});

describe.skipIf(!hasDatabase('postgres'))('PostgreSQL', () => {
  const connectionString = addresses.postgres;
  // A temporary table needs no rights and no clean-up, but only its own connection sees it.
  const createTable = `create temporary table ${name} (id int primary key, made timestamptz)`;
  const pool = new (require('pg').Pool)({ connectionString, max: 1, idleTimeoutMillis: 0 });
  beforeAll(() => pool.query(createTable));
  afterAll(() => pool.end());

  test('Drizzle', async () => {
    const { eq, inArray } = require('drizzle-orm');
    const { integer, pgTable } = require('drizzle-orm/pg-core');
    // A pool would close the connection on an error.
    const client = await pool.connect();
    onTestFinished(() => client.release());
    const mugs = pgTable(name, { id: integer() });
    const { db, seen } = watch(require('drizzle-orm/node-postgres').drizzle({ client, schema: { mugs } }));
    let line = here();
    await db.insert(mugs).values({ id: 1 });
    await expect(db.insert(mugs).values({ id: 1 })).rejects.toThrow();
    expect(await db.update(mugs).set({ id: 2 }).where(eq(mugs.id, 1)).returning()).toEqual([{ id: 2 }]);
    expect(await db.select().from(mugs).limit(1).execute()).toEqual([{ id: 2 }]);
    await db.query.mugs.findMany();
    expect(seen(line)).toEqual(['insert +1', 'insert +2 error', 'update +3', 'select +4', 'query.mugs.findMany +5']);

    line = here();
    const all = db.select().from(mugs);
    const named = db.$with('named').as(all);
    expect(all.toSQL().sql).toContain(name);
    expect(await db.with(named).select().from(named).where(inArray(named.id, all))).toEqual([{ id: 2 }]);
    await db.select().from(all.as('inner'));
    expect([await all, await all]).toEqual([[{ id: 2 }], [{ id: 2 }]]);
    await all.prepare(name).execute();
    await db.transaction((tx) => tx.delete(mugs));
    expect(seen(line).join()).toBe('select +4,select +5,select +1,select +1,select +7,delete +8,transaction +8');
  });

  test('Kysely', async () => {
    const { Kysely, PostgresDialect, sql } = require('kysely');
    const { db, seen } = watch(new Kysely({ dialect: new PostgresDialect({ pool }) }));
    let line = here();
    await db.insertInto(name).values({ id: 1 }).execute();
    const ids = db.withSchema('pg_temp').selectFrom(name).select('id');
    expect(await ids.where('id', 'in', ids).executeTakeFirstOrThrow()).toEqual({ id: 1 });
    await expect(db.selectFrom('missing').selectAll().execute()).rejects.toThrow('missing');
    await sql`select 1`.execute(db);
    expect(ids.compile().sql).toContain(name);
    expect(seen(line)).toEqual(['insertInto +1', 'selectFrom +3', 'selectFrom +4 error', 'executeQuery +5']);

    line = here();
    await db.transaction().execute((tx) => tx.deleteFrom(name).execute());
    const tx = await db.startTransaction().execute();
    await tx.updateTable(name).set({ id: 2 }).execute();
    await tx.rollback().execute();
    expect(seen(line).join()).toBe('deleteFrom +1,transaction +1,startTransaction +2,updateTable +3,rollback +4');
  });

  test('knex', async () => {
    const knex = require('knex')({ client: 'pg', connection: { connectionString }, pool: { min: 1, max: 1 } });
    await knex.raw(createTable);
    const { db, seen } = watch(knex);
    onTestFinished(() => db.destroy());
    let line = here();
    await db(name).insert({ id: 1, made: db.fn.now() });
    expect(await db.select('id').from(name).whereIn('id', db(name).select('id'))).toEqual([{ id: 1 }]);
    await expect(db.raw('nonsense')).rejects.toThrow('syntax');
    expect(await db.schema.hasTable('missing')).toBe(false);
    expect(`${db(name).first()}`).toContain('limit 1');
    expect(seen(line)).toEqual(['query +1', 'select +2', 'raw +3 error', 'schema.hasTable +4']);

    line = here();
    const tx = await db.transaction();
    await tx(name).del();
    expect(await db(name).transacting(tx)).toEqual([]);
    await tx.rollback();
    expect(await db.transaction((own) => own(name).del())).toBe(1);
    expect(seen(line).join()).toBe('transaction +1,query +2,query +3,rollback +4,query +5,transaction +5');
  });

  test('postgres.js', async () => {
    const { host, port, user, database, password } = new (require('pg').Client)({ connectionString });
    const client = require('postgres')({ host, port, user, database, password, max: 1 });
    await client.unsafe(createTable);
    const { db: sql, seen } = watch(client);
    onTestFinished(() => sql.end());
    const line = here();
    await sql`insert into ${sql(name)} ${sql({ id: 1 })}`;
    const query = sql`select id from ${sql(name)} ${sql`where id = ${1}`}`.values();
    expect([[...(await query)], [...(await query)]]).toEqual([[[1]], [[1]]]);
    await expect(sql.unsafe('nonsense')).rejects.toThrow('syntax');
    await sql.begin('read write', (tx) => [tx`delete from ${tx(name)}`]);
    const own = await sql.reserve();
    await own`select 1`;
    own.release();
    expect(seen(line).join()).toBe('query +1,query +2,unsafe +4 error,query +5,begin +5,reserve +6,query +7');
  });
});

describe.skipIf(!hasDatabase('redis'))('Redis', () => {
  test('ioredis', async () => {
    const { db, seen } = watch(new (require('ioredis'))(addresses.redis));
    onTestFinished(() => db.quit());
    const line = here();
    const pipeline = db.pipeline().set(name, 'tea');
    expect((await pipeline.get(name).exec())[1]).toEqual([null, 'tea']);
    await new Promise((resolve) => db.multi().del(name).exec(resolve));
    await expect(db.multi().set(name).exec()).rejects.toThrow('EXECABORT');
    db.pipeline().get('never sent');
    expect(seen(line)).toEqual(['pipeline +2', 'multi +3', 'multi +4 error']);

    const [last, error] = [here(), await new Promise((resolve) => db.set(name, resolve))];
    await new Promise(setImmediate);
    expect([error.name, seen(last)]).toEqual(['ReplyError', ['set +0 error']]);
  });

  test('node-redis', async () => {
    const { db, seen } = watch(await require('redis').createClient({ url: addresses.redis }).connect());
    onTestFinished(() => db.close());
    const line = here();
    expect(await db.multi().SET(name, 'tea').get(name).exec()).toEqual(['OK', 'tea']);
    await db.multi().del(name).execAsPipeline();
    expect(seen(line)).toEqual(['multi +1', 'multi +2']);
  });
});
