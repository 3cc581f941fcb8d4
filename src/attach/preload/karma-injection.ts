/** Under the command, Karma's config gets our line without an edit. Angular's projects often have no config file at all. */
import { patch } from '../../core/intercept/patch.ts';
import { isThenable } from '../../core/intercept/peek.ts';
import type { LoadedModule } from '../../runners/shared/module-loads.ts';

/** Takes Karma's lib/config.js, and the way to load `loose-ends/karma`. */
export function injectIntoKarma({ exports }: LoadedModule, loadEntry: () => unknown): void {
  const attach = (config: unknown): unknown => {
    (loadEntry() as { looseEnds(config: unknown): void }).looseEnds(config);
    return config;
  };
  patch(exports as object, 'parseConfig', (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      const config: unknown = Reflect.apply(original, this, args);
      return isThenable(config) ? config.then(attach) : attach(config);
    };
  });
}
