import path from 'node:path';

export const checkout = path.resolve(import.meta.dirname, '../..');
/** Inside the checkout's node_modules, so that the package finds its dependencies there. */
export const staged = path.join(checkout, 'node_modules/.staged/node_modules/loose-ends');
export const command = path.join(staged, 'dist/cli.cjs');

export const modulesOf = (name) => path.join(checkout, 'test/packages', name, 'node_modules');

/** The folder that holds a version of Node, or with no version the one that runs these tests. */
export const nodeFolder = (version) =>
  version ? path.join(modulesOf('nodes'), `node${version}/bin`) : path.dirname(process.execPath);
