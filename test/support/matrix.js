// `npm test` has the newest release of each runner, on this Node and on Node 24. The rest is `npm run test:matrix`.

export const isInMatrix = ({ packages, node = 24 }) => packages !== 'newest' || node !== 24;

/** A test whose full name has this mark runs in the matrix. */
export const withMatrixMark = (runner) =>
  isInMatrix(runner) ? { ...runner, name: `${runner.name} [matrix]` } : runner;

/** Without this, such a test would pass wherever the matrix has been installed, and fail in a fresh clone. */
export function refuseOutsideMatrix(runner) {
  if (!process.env.LOOSE_ENDS_TEST_NEWEST || !isInMatrix(runner)) return;
  throw new Error(
    `npm test does not install what this test needs (${runner.packages}, Node ${runner.node ?? 'as started'}). ` +
      'Put [matrix] in its name, or move it to a *.matrix.test.js file.',
  );
}
