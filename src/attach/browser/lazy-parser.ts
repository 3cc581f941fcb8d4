/** Stands in for @babel/parser in the plugins. Every run of Vitest loads ours, and only one with a page parses there. */
import type * as Parser from '@babel/parser';
import { bundleLoader } from '../preload/bundles.ts';

let library: typeof Parser | undefined;

export const parse: typeof Parser.parse = (text, options) =>
  (library ??= bundleLoader(globalThis)<typeof Parser>({ name: 'parser' }).exports).parse(text, options);
