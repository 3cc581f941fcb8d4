// The real servers that .ci/postgres and .ci/redis start.
import { announceSkip } from './folder.js';

const variableOf = (name) => `LOOSE_ENDS_TEST_${name.toUpperCase()}`;
const addresses = Object.fromEntries(['postgres', 'redis'].map((name) => [name, process.env[variableOf(name)]]));

/** A project's tests read their addresses from this. */
export const databaseFiles = { 'databases.json': addresses };

export function hasDatabase(name) {
  if (!addresses[name])
    announceSkip(`the ${name} cases`, `${variableOf(name)} is not set. On Debian, run \`source .ci/${name}\`.`);
  return addresses[name] !== undefined;
}
