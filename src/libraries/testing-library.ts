import { peek } from '../core/intercept/peek.ts';
import type { Library } from '../core/library.ts';

/** `render` mounts into a child of the body, which `cleanup` removes. React and Vue each mark such an element. */
function hasMountedComponent({ document }: Partial<typeof globalThis>): boolean {
  const isRoot = (element: Element): boolean =>
    element.hasAttribute('data-v-app') ||
    Object.keys(element).some((key) => key.startsWith('__reactContainer$') && peek(element, key) !== null) ||
    Object.hasOwn(element.firstElementChild ?? {}, '__vueParentComponent');
  return [...(document?.body?.children ?? [])].some(isRoot);
}

export const testingLibrary: Library = {
  packages: ['dom', 'react', 'vue', 'user-event'].map((name) => `@testing-library/${name}`),
  actsForProject: true,
  // These throw when the page is not as they expect.
  checksBy: /^(?:get|find)(?:All)?By[A-Z]|^wait(?:For|Until)/,
  advise({ kind, global }) {
    if (kind === 'handle' || !hasMountedComponent(global)) return undefined;
    return {
      note: 'its component is still mounted',
      hint: 'Add `afterEach(cleanup)`. Testing Library does that by itself only where `afterEach` is a global.',
    };
  },
};
