/** ember-cli's own build has Babel write no source map, so its bundles' maps lead to the wrong lines. */
import { afterEachCall } from '../../core/intercept/patch.ts';
import type { LoadedModule } from '../../runners/shared/module-loads.ts';

/** Takes ember-cli-babel. An addon's code needs no exact lines, and is most of the build. */
export function mapEmberSources({ exports }: LoadedModule): void {
  afterEachCall(exports as object, 'buildBabelOptions', (result, [type], addon) => {
    const { parent, project } = addon as { parent?: object; project?: object };
    const options = result as { sourceMaps?: unknown };
    if (type === 'babel' && parent === project && process.env['EMBER_ENV'] !== 'production')
      options.sourceMaps ||= 'inline';
  });
}
