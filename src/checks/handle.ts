import type { Check } from '../core/check.ts';
import { traceOf } from '../core/origin.ts';
import { lingeringIn } from '../core/work.ts';
import { reportLeftovers } from './leftovers.ts';
import { watchConnections, watchServers } from './probes/connections.ts';

export const handleCheck: Check = {
  kinds: ['handle'],
  install() {
    watchConnections();
    watchServers();
  },
  closeFile(file) {
    for (const work of lingeringIn(file)) {
      if (work.type !== 'handle' || work.claimed || !work.isPending()) continue;
      const message = work.describe();
      const frames = (): ReturnType<typeof traceOf> => traceOf(work.origin);
      reportLeftovers([work], { kind: 'handle', owner: work.owner, message, topic: message, frames });
    }
  },
};
