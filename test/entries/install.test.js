import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { checkout } from '../support/paths.js';

it('finds the leaks of the example once it is packed and installed elsewhere', () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'loose-ends-install-'));
  onTestFinished(() => fs.rmSync(folder, { recursive: true, force: true }));
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(VITEST|GITHUB_|npm_(?!config_))|^npm_config_(local_)?prefix/.test(name),
    ),
  );
  const npm = (cwd, ...args) => execFileSync('npm', [...args, '--loglevel=error'], { cwd, env, encoding: 'utf8' });

  // Packing the checkout itself would build again, under the feet of the other tests.
  const copy = path.join(folder, 'package');
  const { scripts, ...manifest } = JSON.parse(fs.readFileSync(path.join(checkout, 'package.json'), 'utf8'));
  for (const name of manifest.files) fs.cpSync(path.join(checkout, name), path.join(copy, name), { recursive: true });
  fs.writeFileSync(
    path.join(copy, 'package.json'),
    JSON.stringify({ ...manifest, scripts: { ...scripts, prepack: undefined } }),
  );
  const tarball = path.join(copy, npm(copy, 'pack').trim());

  const shop = path.join(folder, 'shop');
  fs.cpSync(path.join(checkout, 'examples/shop'), shop, { recursive: true });
  npm(shop, 'install', '--save-dev', '--prefer-offline', tarball);
  const { status, stderr } = spawnSync('npx', ['--no', 'loose-ends'], {
    cwd: shop,
    env: { ...env, NO_COLOR: '1' },
    encoding: 'utf8',
  });
  expect([status, stderr.trim().split('\n').at(-2)]).toEqual([
    1,
    'loose-ends: 4 errors from 4 causes, in a run of 6 tests.',
  ]);

  const entries = Object.keys(manifest.exports).filter((name) =>
    /^\.(\/(stack|observe|eslint|throw-on|fail-on-console))?$/.test(name),
  );
  const script = `for (const name of ${JSON.stringify(entries.map((name) => name.replace('.', 'loose-ends')))}) { require(name); import(name); }`;
  expect(spawnSync(process.execPath, ['-e', script], { cwd: shop, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });
});
