import { karmaPlugin } from '../attach/browser/karma-plugin.ts';
import { canWatch, refuseHere } from '../attach/reach.ts';

export interface KarmaConfig {
  plugins?: unknown[];
  frameworks?: string[];
  beforeMiddleware?: string[];
}

const FRAMEWORKS = ['jasmine', 'qunit'];

/** Attaches loose-ends to Jasmine or QUnit under Karma. Call it after `config.set()`. */
export function looseEnds(config: KarmaConfig): void {
  const { frameworks = [] } = config;
  if (frameworks.includes('loose-ends') || !canWatch()) return;
  if (frameworks.length === 0)
    return refuseHere('Karma has no frameworks yet: call looseEnds(config) after config.set().');
  if (!frameworks.some((name) => FRAMEWORKS.includes(name)))
    return refuseHere(`Karma with ${frameworks.join(', ')} is not supported: Jasmine or QUnit is needed.`);
  config.plugins = [...(config.plugins ?? []), karmaPlugin];
  config.frameworks = [...frameworks, 'loose-ends'];
  config.beforeMiddleware = [...(config.beforeMiddleware ?? []), 'loose-ends'];
}
