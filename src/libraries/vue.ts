import type { Library } from '../core/library.ts';

export const vue: Library = {
  packages: ['vue', '@vue/runtime-core', '@vue/runtime-dom', '@vue/reactivity', 'vue-router', 'pinia'],
  actsForProject: true,
  // The first app of a page waits three seconds for the devtools to show up.
  advise: ({ kind, caller, frames }) =>
    kind === 'timer' && caller === frames[0] && /setDevtoolsHook/.test(caller.function ?? '')
      ? { isHousekeeping: true }
      : undefined,
};
