import type { Library } from '../core/library.ts';

/** zone.js replaces the timer and listener functions, so its own line stands above every caller's. */
export const zone: Library = { packages: ['zone.js'], role: 'wrapper', actsForProject: true };
