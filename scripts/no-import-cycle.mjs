// An ESLint rule. import/no-cycle skips `import type`, and a cycle of types ties files together just as well.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const cache = new Map();

function importsOf(file) {
  const stamp = fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (stamp === undefined) return [];
  if (cache.get(file)?.stamp !== stamp) {
    const names = ts.preProcessFile(fs.readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    const files = names.filter((name) => name.startsWith('.')).map((name) => path.resolve(file, '..', name));
    cache.set(file, { stamp, files });
  }
  return cache.get(file).files;
}

/** The shortest chain of imports from one file to another. */
function route(from, to) {
  const routes = new Map([[from, [from]]]);
  for (const [file, steps] of routes) {
    if (file === to) return steps;
    for (const next of importsOf(file)) if (!routes.has(next)) routes.set(next, [...steps, next]);
  }
  return undefined;
}

export default {
  meta: { type: 'problem', messages: { cycle: 'This import closes a cycle: {{files}}.' } },
  create(context) {
    const folder = path.dirname(context.filename);
    const check = ({ source }) => {
      const steps = source?.value?.startsWith('.') && route(path.resolve(folder, source.value), context.filename);
      if (!steps) return;
      const files = steps.map((file) => path.relative(folder, file)).join(' → ');
      context.report({ node: source, messageId: 'cycle', data: { files } });
    };
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};
