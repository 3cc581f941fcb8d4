import type { Library } from '../core/library.ts';

/** signal-exit, which nyc and many commands load, replaces `process.on` and `process.emit`. */
export const signalExit: Library = { packages: ['signal-exit'], role: 'wrapper' };
