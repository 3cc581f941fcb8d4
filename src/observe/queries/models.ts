/** The models of Sequelize and TypeORM, which are handed out by the client and make their queries past it. */
import { isObject } from '../../stack/overlay.ts';

const MAX_INCLUDE_DEPTH = 20;
/** Where Sequelize's options take a model. */
const MODEL_KEYS = ['include', 'model', 'through'];

const isSequelizeModel = (value: unknown): value is { name: string; sequelize?: object } =>
  typeof value === 'function' && 'findAll' in value && 'getTableName' in value;

/** TypeORM knows an entity by its class, its `EntitySchema` or its name. */
function entityName(entity: unknown): string | undefined {
  if (typeof entity === 'string') return entity;
  const name: unknown =
    typeof entity === 'function'
      ? entity.name
      : isObject(entity) && isObject(entity['options']) && entity['options']['name'];
  return typeof name === 'string' ? name : undefined;
}

/** The name of a Sequelize model or a TypeORM repository. Undefined for any other value. */
export function nameOfModel(value: unknown): string | undefined {
  if (isSequelizeModel(value)) return value.name;
  const isRepository = isObject(value) && 'findOneBy' in value && 'manager' in value && 'target' in value;
  return isRepository ? entityName(value['target']) : undefined;
}

/** The model that a call names first, on TypeORM's manager or data source, or on Sequelize's query interface. */
export function modelOfCall(client: object, [first, second]: unknown[]): string | undefined {
  const subject: unknown = Array.isArray(first) ? first[0] : first;
  if ('queryGenerator' in client) {
    const named = [subject, isObject(subject) && subject.constructor, isObject(second) && second['model']];
    return named.find(isSequelizeModel)?.name;
  }
  if (!('@instanceof' in client)) return undefined;
  const { dataSource, connection } = client as { dataSource?: object; connection?: object };
  const source = (dataSource ?? connection ?? client) as { hasMetadata?(entity: unknown): boolean };
  // A string may be a statement.
  const candidates = [subject, isObject(subject) && subject.constructor].filter(
    (each) => each && !/\s/.test(entityName(each) ?? ' '),
  );
  return entityName(candidates.find((each) => source.hasMetadata?.(each)));
}

/** Sequelize compares the models of an `include` by identity. Only what leads to a view is copied. */
export function withPlainModels(value: unknown, plain: (value: unknown) => unknown, depth = 0): unknown {
  if (depth > MAX_INCLUDE_DEPTH) return value;
  const inner = (each: unknown): unknown => withPlainModels(each, plain, depth + 1);
  if (Array.isArray(value)) return depth === 0 ? value : value.map(inner);
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return plain(value);
  const keys = MODEL_KEYS.filter((key) => key in value);
  return keys.length === 0 ? value : { ...value, ...Object.fromEntries(keys.map((key) => [key, inner(value[key])])) };
}
