import { karmaPlugin } from '../attach/browser/karma-plugin.ts';

export interface KarmaConfig {
  plugins?: unknown[];
  frameworks?: string[];
  beforeMiddleware?: string[];
}

/** Attaches loose-ends to QUnit under Karma. Call it after `config.set()`. */
export function looseEnds(config: KarmaConfig): void {
  if (config.frameworks?.includes('loose-ends')) return;
  if (!config.frameworks?.includes('qunit')) {
    throw new Error("loose-ends: call looseEnds(config) after config.set(), with 'qunit' among the frameworks.");
  }
  config.plugins = [...(config.plugins ?? []), karmaPlugin];
  config.frameworks = [...config.frameworks, 'loose-ends'];
  config.beforeMiddleware = [...(config.beforeMiddleware ?? []), 'loose-ends'];
}
