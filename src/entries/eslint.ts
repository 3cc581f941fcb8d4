import { plugin } from '../eslint/plugin.ts';

export default plugin;
