// Sequelize and TypeORM, on a real PostgreSQL.
import { randomUUID } from 'node:crypto';
import { describe, expect, onTestFinished, test } from 'vitest';
import { monitorQueries } from '../../src/entries/observe.ts';
import { databaseFiles, hasDatabase } from '../support/databases.js';
import { requireFrom } from '../support/folder.js';

const require = requireFrom('setups');
const table = () => `lamps_${randomUUID().slice(0, 8)}`;

/** A temporary table needs no rights and no clean-up, but only its own connection sees it. */
const TEMPORARY = { options: '-c search_path=pg_temp' };

function connection() {
  const { host, port, user, database } = require('pg-connection-string').parse(
    databaseFiles['databases.json'].postgres,
  );
  return { host, port: Number(port), username: user, database };
}

/** `seen()` gives the operations since it was last asked. Each must have a line of this file. */
function watch(client) {
  const queries = [];
  const db = monitorQueries(client, { onQuery: (query) => queries.push(query) });
  const seen = () =>
    queries
      .splice(0)
      .map(({ operation, caller }) => (/orms\.matrix/.test(caller) ? operation : `${operation} at ${caller}`));
  return { db, seen };
}

describe.skipIf(!hasDatabase('postgres'))('an ORM', () => {
  test("Sequelize's models are recorded by name, and its rows and includes work as before", async () => {
    const { DataTypes, Model, Sequelize } = require('sequelize');
    const sequelize = new Sequelize({
      ...connection(),
      dialect: 'postgres',
      logging: false,
      dialectOptions: TEMPORARY,
      pool: { max: 1, min: 1 },
    });
    onTestFinished(() => sequelize.close());
    const { db, seen } = watch(sequelize);
    const Lamp = db.define('Lamp', { colour: DataTypes.TEXT }, { tableName: table() });
    const Bulb = db.define('Bulb', {}, { tableName: table() });
    class Shade extends Model {}
    Shade.init({ size: DataTypes.INTEGER }, { sequelize: db, tableName: table() });
    Lamp.hasMany(Bulb);
    await sequelize.sync();
    seen();

    const lamp = await Lamp.create({ colour: 'red', Bulbs: [{}] }, { include: [Bulb] });
    const [found] = await db.models.Lamp.findAll({ include: { model: Bulb } });
    await db.transaction((transaction) => db.model('Lamp').unscoped().count({ transaction }));
    expect([lamp instanceof Lamp, found.Bulbs.length, Lamp.build({ colour: 'blue' }).colour]).toEqual([
      true,
      1,
      'blue',
    ]);
    expect(seen()).toEqual(['Lamp.create', 'Lamp.findAll', 'Lamp.count', 'transaction']);

    const shade = await Shade.create({ size: 1 });
    await shade.update({ size: 2 });
    expect(await db.models.Shade.findAll()).toHaveLength(1);
    expect(seen()).toEqual(['Shade.insert', 'Shade.update', 'Shade.select']);
  });

  test("TypeORM's repositories, managers and query runners are recorded by entity", async () => {
    const { DataSource, EntitySchema } = require('typeorm');
    const tableName = table();
    const Lamp = new EntitySchema({ name: 'Lamp', tableName, columns: { id: { type: Number, primary: true } } });
    const source = await new DataSource({
      ...connection(),
      type: 'postgres',
      entities: [Lamp],
      poolSize: 1,
    }).initialize();
    onTestFinished(() => source.destroy());
    await source.query(`create temporary table ${tableName} (id int primary key)`);
    const { db, seen } = watch(source);

    await db.getRepository(Lamp).save({ id: 1 });
    await db.getRepository('Lamp').createQueryBuilder('lamp').where('lamp.id = 1').getMany();
    await db.transaction((manager) => manager.count(Lamp));
    expect(seen()).toEqual(['Lamp.save', 'Lamp.getMany', 'Lamp.count', 'transaction']);

    const runner = db.createQueryRunner();
    await runner.query('select 1');
    expect(await runner.manager.find(Lamp)).toEqual([{ id: 1 }]);
    await runner.manager.getRepository(Lamp).count();
    await runner.release();
    expect(seen()).toEqual(['query', 'Lamp.find', 'Lamp.count', 'release']);
  });
});
