/**
 * In the process that Vitest was started in, by its command or through its API. Vite has no flag or variable for plugins.
 * It flattens each config's list of them with `flat(Infinity)`, so we intercept that, and add ours to a list with Vitest's.
 */
import { type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import type { Engine } from '../engine/index.ts';
import { harmlessly } from './harmlessly.ts';
import { tellOfLogFilter, tellOfRoundEnd, tellOfTally } from './tell-command.ts';

interface TestModule {
  moduleId: string;
  meta?(): { typecheck?: boolean };
  children: { allTests(state: string): Iterable<unknown> };
}

interface GlobalSetup {
  file: string;
  setup?: AnyFunction;
  teardown?: AnyFunction;
}

interface Vitest {
  config: { reporters: object[]; mergeReports?: string; onConsoleLog?: unknown };
}

export interface Links {
  folder: string;
  /** Starts no check. */
  engine(): Engine | undefined;
  pagePlugin(): object;
}

const RUN_PLUGIN = 'loose-ends:run';
const followed = new WeakSet<object>();

function reporter(folder: string): object {
  return {
    onTestModuleEnd(module: TestModule): void {
      // A test of types runs no code.
      if (module.meta?.().typecheck) return;
      const passed = [...module.children.allTests('passed')].length;
      tellOfTally(folder, { runner: 'Vitest', path: module.moduleId, passed });
    },
    onWatcherStart: () => tellOfRoundEnd(folder),
  };
}

function followSetup(hooks: GlobalSetup, engine: Engine): GlobalSetup {
  const wrap = (hook: unknown): unknown =>
    typeof hook === 'function'
      ? (...args: unknown[]) =>
          engine.callGlobalHook('Vitest', hooks.file, (): unknown => Reflect.apply(hook, hooks, args))
      : hook;
  const setup = wrap(hooks.setup) as AnyFunction | undefined;
  return {
    ...hooks,
    setup: setup && (async (...args: unknown[]) => wrap(await setup(...args))),
    teardown: wrap(hooks.teardown) as AnyFunction | undefined,
  };
}

/** A project keeps its loaded `globalSetup` files in a property, from which it then calls them. */
function followGlobalSetups(project: object, vitest: object, links: Links): void {
  let setups: GlobalSetup[] | undefined;
  function set(loaded: GlobalSetup[] | undefined): void {
    const engine = loaded?.length ? links.engine() : undefined;
    setups = engine ? loaded?.map((hooks) => followSetup(hooks, engine)) : loaded;
    if (!engine) return;
    patch(vitest, 'close', (close) => {
      return async function (this: unknown, ...args: unknown[]): Promise<void> {
        await Reflect.apply(close, this, args);
        await engine.endGlobalHooks();
      };
    });
  }
  Reflect.defineProperty(project, '_globalSetups', { configurable: true, get: () => setups, set });
}

/** Vitest calls `configureVitest` from 3.1 on. */
function runPlugin(links: Links): object {
  return {
    name: RUN_PLUGIN,
    configureVitest({ vitest, project }: { vitest: Vitest & { getRootProject(): object }; project: object }): void {
      harmlessly(() => {
        for (const each of [project, vitest.getRootProject()]) {
          if (!followed.has(each)) followGlobalSetups(each, vitest, links);
          followed.add(each);
        }
      });
      // A restart makes a new config. Merged reports are of tests that ran elsewhere.
      if (followed.has(vitest.config) || vitest.config.mergeReports) return;
      followed.add(vitest.config);
      tellOfLogFilter(links.folder, vitest.config.onConsoleLog);
      vitest.config.reporters.push(reporter(links.folder));
    },
  };
}

/** Ember's `test` script builds the tests with Vite, minified and with no map, and Testem then serves that build. */
const EMBER_PLUGIN = {
  name: 'loose-ends:ember',
  config(
    { build }: { build?: { sourcemap?: unknown; minify?: unknown } },
    { mode }: { mode: string },
  ): object | undefined {
    if (mode === 'production') return undefined;
    // A minified statement cannot be marked.
    return { build: { sourcemap: build?.sourcemap || true, minify: build?.minify ?? false } };
  },
};

function addPlugins(plugins: unknown[], links: Links): void {
  const names = plugins.map((plugin) => String(peek(plugin, 'name')));
  if (names.includes('embroider-resolver') && !names.includes(EMBER_PLUGIN.name)) plugins.push(EMBER_PLUGIN);
  // The list of a single environment has no `config` hook.
  const isVitests = names.some((name, index) => /^vitest\b/.test(name) && peek(plugins[index], 'config'));
  if (!isVitests || names.includes(RUN_PLUGIN)) return;
  plugins.push(runPlugin(links));
  if (!names.includes('loose-ends')) plugins.push(links.pagePlugin());
}

/** Returns the way to undo it, for a process that turns out to run tests itself. */
export function injectIntoVite(links: Links): () => void {
  const { flat } = Array.prototype;
  const standIn = new Proxy(flat, {
    apply(target, self, args): unknown {
      const result = Reflect.apply(target, self, args) as unknown[];
      if (args[0] === Infinity) harmlessly(() => addPlugins(result, links));
      return result;
    },
  });
  Array.prototype.flat = standIn;
  return () => void (Array.prototype.flat === standIn && (Array.prototype.flat = flat));
}
