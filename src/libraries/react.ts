import { beforeEachCall, patch } from '../core/intercept/patch.ts';
import { isThenable } from '../core/intercept/peek.ts';
import type { Explanation, Library, Probes } from '../core/library.ts';

type Thenable = { then?: unknown } | undefined | null;

/** An async `act` returns an object with a `then`, and closes its scope only once that is called. */
function watchAct(exports: object, key: string, probes: Probes): void {
  patch(exports, key, (original) => {
    return function act(this: unknown, callback: unknown, ...rest: unknown[]): unknown {
      if (typeof callback !== 'function') return Reflect.apply(original, this, [callback, ...rest]);
      let isAsync = false;
      const run = (): unknown => {
        const value = (callback as () => Thenable)();
        isAsync = isThenable(value);
        return value;
      };
      const result = Reflect.apply(original, this, [run, ...rest]) as Thenable;
      if (!isAsync || !result) return result;
      let isAwaited = false;
      beforeEachCall(result, 'then', () => (isAwaited = true));
      probes.noteLazyCall(act, {
        message: 'An async act() was not awaited',
        hint: 'Await it. Until then React holds its updates back, in later tests too.',
        isStarted: () => isAwaited,
        mayBeKept: () => false,
      });
      return result;
    };
  });
}

const ACT_HINT =
  'Make the test wait for this update: `await` a findBy… query or waitFor(), or put what causes it in `await act(async () => …)`.';

const ACT_FLAG_HINT =
  'IS_REACT_ACT_ENVIRONMENT is off inside an act(). Set it to true in a set-up file or, if it is, await whatever turns it off, as waitFor() does.';

/** React names it in a sentence, in a tree of the elements around the fault, or in a stack of components. */
function componentIn(message: string): string | undefined {
  const named = /Check the render method of `(.+?)`/.exec(message)?.[1];
  const inTree = [...message.matchAll(/^[ >]*<([A-Z][\w.]*)[ >]/gm)].at(-1)?.[1];
  return named ?? inTree ?? /^\s+(?:at|in) ([A-Z][\w.]*)/m.exec(message)?.[1];
}

function explain(message: string): Explanation | undefined {
  const [headline = ''] = message.split('\n', 1);
  if (/not configured to support act\(/.test(headline)) return { hint: ACT_FLAG_HINT, cause: headline };
  if (/\bwrap.*\bact\(/.test(headline)) return { hint: ACT_HINT, cause: headline, isFixedInTest: true };
  const isKeys = /unique "key" prop|children with the same key/.test(headline);
  const isMarkup = /In HTML, |validateDOMNesting|cannot contain a nested/.test(headline);
  if (!isKeys && !isMarkup) return undefined;
  const name = componentIn(message);
  const component = name ? `<${name}>` : 'the component';
  return isKeys
    ? {
        hint: `Give each item of the list that ${component} renders a \`key\` of its own.`,
        cause: `keys of ${component}`,
      }
    : {
        hint: `Change the elements that ${component} renders, so that they nest as HTML allows.`,
        cause: `markup of ${component}`,
      };
}

export const react: Library = {
  packages: ['react', 'react-dom', 'react-test-renderer', 'react-router', 'react-router-dom'],
  actsForProject: true,
  explain,
  adopt(exports, probes) {
    // The other packages' `act` calls React's own.
    if (!('createElement' in exports)) return;
    // Before 18.3 it has only the second name.
    for (const key of ['act', 'unstable_act']) watchAct(exports, key, probes);
  },
};
