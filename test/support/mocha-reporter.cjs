// Writes the file `verdicts` as later versions of Mocha's JSON reporter do.
module.exports = function Verdicts(runner) {
  const results = { passes: [], failures: [], pending: [] };
  for (const [event, list] of [
    ['pass', results.passes],
    ['fail', results.failures],
    ['pending', results.pending],
  ])
    runner.on(event, ({ file, title }, error) => list.push({ file, title, err: { stack: error?.stack } }));
  // As Mocha's own reporters do. Hooks read it.
  runner.on('fail', (test, error) => (test.err ??= error));
  runner.on('end', () => process.getBuiltinModule('node:fs').writeFileSync('verdicts', JSON.stringify(results)));
};
