import { defineConfig } from 'tsdown';

const common = { target: 'node20.19', fixedExtension: true, hash: false, deps: { onlyBundle: false } };

export default defineConfig([
  // What users import: one file in src/entries for each path in the package's exports.
  { ...common, entry: ['src/entries/*.ts'], format: ['esm', 'cjs'], dts: true, shims: true, hash: true },
]);
