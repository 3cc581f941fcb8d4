import type { Rule } from 'eslint';
import { findCallback } from '../callbacks/find.ts';
import { rewriteToPromise } from '../callbacks/rewrite.ts';
import { onTestFile } from '../calls/recognise.ts';
import type { Node } from '../syntax.ts';

export const noDoneCallback: Rule.RuleModule = {
  meta: {
    type: 'suggestion',
    docs: { description: 'Disallow a done callback in tests and hooks', recommended: true },
    hasSuggestions: true,
    schema: [],
    messages: {
      noDoneCallback:
        'Return a promise instead of taking a callback. An assertion that throws never reaches the callback.',
      useAwaitInsteadOfCallback: 'This function is async, so await the result instead of taking a callback.',
      contextIsNotCallback:
        'Vitest passes its context here, not a callback, and does not wait. Return a promise instead.',
      suggestWrappingInPromise: 'Return a promise that settles when the callback is called.',
    },
  },

  create(context) {
    return onTestFile(context, ({ calls }) => {
      // Several tests may name one function.
      const reported = new Set<Node>();
      for (const call of calls) {
        const callback = findCallback(context.sourceCode, call);
        if (!callback || reported.has(callback.parameter)) continue;
        reported.add(callback.parameter);

        const usual = call.body?.async ? 'useAwaitInsteadOfCallback' : 'noDoneCallback';
        const fix = rewriteToPromise(context, call, callback.parameter);
        context.report({
          node: callback.parameter,
          messageId: callback.isContext ? 'contextIsNotCallback' : usual,
          suggest: fix ? [{ messageId: 'suggestWrappingInPromise', fix }] : [],
        });
      }
    });
  },
};
