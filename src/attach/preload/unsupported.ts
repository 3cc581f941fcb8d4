/** The runtimes and runners that we know and cannot watch. It loads in all of them, so it asks little of each. */
import { readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { nodeProblem } from '../../core/handover.ts';
import { beforeEachCall } from '../../core/intercept/patch.ts';
import type { LoadedModule } from '../../runners/shared/module-loads.ts';
import { projectScript } from './detect.ts';

export const DENO = 'Deno is not supported.';
const CLOUDFLARE = "Cloudflare's Vitest pool is not supported.";
const TAP = 'node-tap is not supported.';
const UVU = 'uvu is not supported.';

/** Runners that we know by their command's package, and the first word that such a command needs to run tests. */
const COMMANDS: [name: string, script: RegExp, verb?: string][] = [
  ['Rstest', /\/@rstest\/core\/bin\//],
  ['Cypress', /\/cypress\/bin\//, 'run'],
  ['Web Test Runner', /\/@web\/test-runner\/dist\/bin\.js$/],
  ['jasmine-browser-runner', /\/jasmine-browser-runner\/bin\//, 'runSpecs'],
  ['TestCafe', /\/testcafe\/bin\//],
  ['Cucumber', /\/@cucumber\/cucumber\/bin\//],
  ['lab', /\/@hapi\/lab\/bin\//],
];

const TAP_MODULE = /[\\/](@tapjs[\\/]core[\\/]dist[\\/]commonjs|libtap[\\/]lib)[\\/]tap\.js$/;
const UVU_MODULE = /[\\/]uvu[\\/](dist|parse)[\\/]index\.js$/;
const MINIFLARE = /[\\/]miniflare[\\/]dist[\\/]src[\\/]index\.js$/;

/** A test's shim may define the global `Deno`, but not this. */
export function isDeno(global: typeof globalThis): boolean {
  return 'deno' in global.process.versions;
}

/** Why the engine cannot load where `global` is the global object, if it cannot. */
export function runtimeProblem(global: typeof globalThis): string | undefined {
  return isDeno(global) ? DENO : nodeProblem(global.process);
}

/** Tests there run in workerd, whose `node:vm` cannot reach a real global object. */
export function sandboxProblem(): string | undefined {
  return 'WebSocketPair' in globalThis && 'WorkerGlobalScope' in globalThis ? CLOUDFLARE : undefined;
}

/** Outside `deno test`, `Deno.test` is a stand-in with another name. */
export function isDenoTest(): boolean {
  return (Reflect.get(globalThis, 'Deno') as { test?: () => void }).test?.name === 'test';
}

/** The version of the Vitest whose command this process is. */
function vitestCommand(): string | undefined {
  const [, script = ''] = process.argv;
  if (!/[\\/]vitest(\.mjs)?$/.test(script)) return undefined;
  const manifest = readFileSync(join(dirname(realpathSync(script)), 'package.json'), 'utf8');
  const { name, version } = JSON.parse(manifest) as Record<string, string>;
  return name === 'vitest' ? version : undefined;
}

function unsupportedCommand(): string | undefined {
  const [, script, ...args] = process.argv;
  const path = script?.includes('node_modules') ? realpathSync(script).replace(/\\/g, '/') : '';
  return COMMANDS.find(([, pattern, verb]) => pattern.test(path) && (!verb || args.includes(verb)))?.[0];
}

/** For runners that load as ES modules, of which the preload is not told. */
export function problemOfScript(): string | undefined {
  const vitest = vitestCommand();
  if (vitest?.startsWith('0.')) return `Vitest ${vitest} is not supported: Vitest 1 or later is needed.`;
  const command = unsupportedCommand();
  if (command) return `${command} is not supported.`;
  const source = projectScript();
  const imported = /^import\b[^;'"]*['"](tap|uvu)['"]/m.exec(source)?.[1];
  if (imported) return imported === 'tap' ? TAP : UVU;
  // node-tap's command also runs the files of tape, which are watched.
  return source && process.env['TAP_CHILD_ID'] && !/['"]tape['"]/.test(source) ? TAP : undefined;
}

/** Call it for each CommonJS module that loads. */
export function refuseByModule({ filename, exports }: LoadedModule, refuse: (problem: string) => void): void {
  if (TAP_MODULE.test(filename)) refuse(TAP);
  else if (UVU_MODULE.test(filename)) refuse(UVU);
  else if (MINIFLARE.test(filename)) {
    // Miniflare has other users. The pool is the one that asks for its own runner object.
    const { prototype = {} } = Object((exports as { Miniflare?: unknown }).Miniflare) as { prototype?: object };
    beforeEachCall(prototype, 'getDurableObjectNamespace', (_, [name]) => {
      if (typeof name === 'string' && name.startsWith('__VITEST_POOL_WORKERS')) refuse(CLOUDFLARE);
    });
  }
}
