/** Stands in for @babel/parser in our bundles. Most clean files are never parsed, and so never load it. */
import type * as Parser from '@babel/parser';
import { lazyBundle } from './load.ts';

const library = lazyBundle<typeof Parser>('parser');

export const parse: typeof Parser.parse = (text, options) => library().parse(text, options);
