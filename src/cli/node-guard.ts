/** The command imports this first, so that an old Node gets one line and not a stack from whatever it lacks. */
import { writeSync } from 'node:fs';
import { nodeProblem } from '../core/handover.ts';

const problem = nodeProblem(process);
if (problem) {
  writeSync(2, `loose-ends: ${problem}\n`);
  process.exit(2);
}
