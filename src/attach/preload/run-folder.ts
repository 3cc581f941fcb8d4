// Not by name: a set-up file imports this in Cloudflare's workerd, whose node:fs may lack them.
import fs from 'node:fs';
import { join } from 'node:path';
import { INSIDE_VARIABLE, missingFolderLine, RUN_VARIABLE, SETTINGS_FILE } from '../../core/handover.ts';

/** Where the command listens, unless this process was started by a test, or has outlived the command. */
export function findRunFolder(): string | undefined {
  const folder = process.env[INSIDE_VARIABLE] ? undefined : process.env[RUN_VARIABLE];
  if (!folder || fs.existsSync(join(folder, SETTINGS_FILE))) return folder || undefined;
  // The processes that this one starts need not say it again.
  delete process.env[RUN_VARIABLE];
  fs.writeSync(2, `${missingFolderLine(folder)}\n`);
  return undefined;
}
