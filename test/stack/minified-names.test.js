import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, it } from 'vitest';
import { modulesOf } from '../support/paths.js';
import { inProject } from '../support/project.js';
import { node24 } from '../support/runners.js';

const esbuild = createRequire(path.join(modulesOf('newest'), '/'))('esbuild');

const SHOP = `import { withCaller } from 'loose-ends/observe';
import { callSite } from 'loose-ends/stack';
const log = withCaller(console);
function audit() {
  console.log(callSite().function);
}
function refundOrder() { audit(); log.info('refunded'); }
const shipOrder = async (id: number) => { audit(); };
const packOrder = function (id: number) { audit(); };
class Till { add() { audit(); } }
for (const step of [refundOrder, shipOrder, packOrder, () => { new Till().add(); }]) step(1);`;

it('callSite and withCaller give the source name of a minified function', () =>
  inProject(node24, { 'shop.ts': SHOP }, async (project) => {
    const options = { bundle: true, minify: true, sourcemap: true, format: 'esm', packages: 'external' };
    esbuild.buildSync({ ...options, entryPoints: ['shop.ts'], outfile: 'dist/shop.mjs', absWorkingDir: project.root });
    const { stdout, output } = await project.exec(['node', 'dist/shop.mjs']);
    expect(stdout, output).toMatch(/^refundOrder\n.*shop\.ts:7.*\nshipOrder\npackOrder\nadd\n$/);
  }));
