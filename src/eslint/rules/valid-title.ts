import type { Rule } from 'eslint';
import { onTestFile } from '../calls/recognise.ts';
import type { TestCall } from '../calls/test-call.ts';
import type { Node } from '../syntax.ts';
import { compilePatterns, compileWords, schema, type Group, type TitleOptions } from '../titles/options.ts';
import { rangesOf, readTitle, UNKNOWN, type TitleText } from '../titles/text.ts';
import { hasTitleType } from '../titles/type.ts';

function groupOf({ kind, name }: TestCall): Group {
  if (kind === 'describe' || kind === 'step') return kind;
  return name === 'test' ? 'test' : 'it';
}

function unknownSpecifier({ runner, table }: TestCall, text: string): string | undefined {
  // The title of a template table names its columns with `$`.
  if (!runner.specifiers || table?.node.type !== 'CallExpression') return undefined;
  for (const { 0: specifier, 1: character = '', index } of text.matchAll(/%(\S)/gu)) {
    if (`%${UNKNOWN}${runner.specifiers}`.includes(character)) continue;
    const isPercentage = /\d/.test(text.charAt(index - 1)) && !/[a-z]/i.test(character);
    if (!isPercentage) return specifier;
  }
  return undefined;
}

export const validTitle: Rule.RuleModule = {
  meta: {
    type: 'suggestion',
    docs: { description: 'Require valid titles for suites, tests and steps', recommended: true },
    fixable: 'code',
    schema,
    messages: {
      titleMustBeString: 'The title must be a string.',
      emptyTitle: 'The title of this {{ block }}() is empty.',
      duplicatePrefix: 'The title repeats "{{ block }}", the name of its own block.',
      accidentalSpace: 'The title starts or ends with a space.',
      disallowedWord: 'The word "{{ word }}" is not allowed in a title.',
      invalidEachSpecifier:
        '"{{ specifier }}" is not a specifier in {{ runner }}. Use {{ known }}, or %% for a percent sign.',
      mustMatch: 'The title of this {{ block }}() must match {{ pattern }}.',
      mustNotMatch: 'The title of this {{ block }}() must not match {{ pattern }}.',
      mustMatchCustom: '{{ message }}',
      mustNotMatchCustom: '{{ message }}',
    },
  },

  create(context) {
    const source = context.sourceCode;
    const options = (context.options[0] ?? {}) as TitleOptions;
    const words = compileWords(options.disallowedWords);
    const patterns = {
      mustNotMatch: compilePatterns('mustNotMatch', options.mustNotMatch),
      mustMatch: compilePatterns('mustMatch', options.mustMatch),
    };
    const ignoresType: Record<string, boolean | undefined> = {
      describe: options.ignoreTypeOfDescribeName,
      test: options.ignoreTypeOfTestName,
      step: options.ignoreTypeOfStepName ?? true,
    };

    /** A fix that keeps only the text from `start` to `end`, unless that would leave none. */
    function keep(title: TitleText, start: number, end: number): Rule.ReportFixer {
      return (fixer) => {
        const before = rangesOf(source, title, 0, start);
        const after = rangesOf(source, title, end, title.text.length);
        return start < end && before && after ? [...before, ...after].map((range) => fixer.removeRange(range)) : null;
      };
    }

    function checkEdges({ name: block }: TestCall, node: Node, title: TitleText): void {
      const { text } = title;
      if (!options.ignoreSpaces && text.trim() !== text) {
        const fix = keep(title, text.length - text.trimStart().length, text.trimEnd().length);
        context.report({ node, messageId: 'accidentalSpace', fix });
      }
      const [prefix, firstWord] = /^([^ ]*) */.exec(text)!;
      if (firstWord?.toLowerCase() === block) {
        const fix = keep(title, prefix.length, text.length);
        context.report({ node, messageId: 'duplicatePrefix', data: { block }, fix });
      }
    }

    function checkPatterns(call: TestCall, node: Node, text: string): void {
      for (const option of ['mustNotMatch', 'mustMatch'] as const) {
        const { pattern, message } = patterns[option][groupOf(call)] ?? {};
        if (!pattern || pattern.test(text) === (option === 'mustMatch')) continue;
        const data = { block: call.name, pattern: String(pattern), message };
        return context.report({ node, messageId: message ? `${option}Custom` : option, data });
      }
    }

    function check(call: TestCall, node: Node): void {
      const title = readTitle(source, node);
      if (!title) {
        if (ignoresType[call.kind] || hasTitleType(source, call, node, options)) return;
        return context.report({ node, messageId: 'titleMustBeString' });
      }
      const { text } = title;
      if (text === '') return context.report({ node: call.node, messageId: 'emptyTitle', data: { block: call.name } });

      const specifier = unknownSpecifier(call, text);
      if (specifier) {
        const known = [...call.runner.specifiers!].map((character) => `%${character}`).join(' ');
        context.report({
          node,
          messageId: 'invalidEachSpecifier',
          data: { specifier, runner: call.runner.name, known },
        });
      }
      const word = words?.exec(text)?.[0];
      if (word) return context.report({ node, messageId: 'disallowedWord', data: { word } });
      checkEdges(call, node, title);
      if (!text.includes(UNKNOWN)) checkPatterns(call, node, text);
    }

    return onTestFile(context, ({ calls }) => {
      for (const call of calls) if (call.title) check(call, call.title);
    });
  },
};
