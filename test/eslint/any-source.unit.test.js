import fc from 'fast-check';
import { expect, test } from 'vitest';
import { applyFix, harness } from './lint.js';

const rules = ['valid-title', 'no-done-callback', 'no-unawaited-assertion'].map(harness);

const atoms = String.raw`it test describe expect beforeEach a done require('node:test') '' '\x20a' 'it\tb' 1 1n null /a/ [] [,] ({}) this`;
const forms = [
  ...['@()', '@(@)', '@(@, @)', '@(...@)', '@?.(@)', '@[@]', '@`a${@}`', '` ${@}`', '(@ + @)', '(@ ? @ : @)', '(@, @)'],
  ...[
    '(@).skip',
    '(@).each(@)',
    '(@).each([@, @])(@, @)',
    '(@).then(@)',
    '(@).resolves.toBe(@)',
    '[@, ...@]',
    '(a = @)',
  ],
  ...['((done) => @)', '(async ({ a }, done = @) => { await @ })', '(function (a, done) { @; return @ })', '(new (@))'],
  ...['(class { a = @; static { @ } })', '(() => { const { it, ...a } = @; @ })', '(() => { const a = @; @ })'],
  ...['it(@, @)', 'it(@, (done) => @)', 'it(@, () => { @ })', 'expect(@).rejects.toThrow()'],
];
const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof({ maxDepth: 4 }, fc.constantFrom(...atoms.split(' ')), {
    weight: 5,
    arbitrary: fc
      .tuple(fc.constantFrom(...forms), fc.array(tie('expression'), { minLength: 5, maxLength: 5 }))
      .map(([form, parts]) => form.replaceAll('@', () => `(${parts.pop()})`)),
  }),
}));

test('no source crashes a rule, and every fix parses', () => {
  let changes = 0;
  const runner = fc.constantFrom('jest', 'vitest', 'playwright', 'node:test');
  const property = fc.property(expression, expression, runner, (title, body, runner) => {
    const code = `it(${title}, (done) => ${body}); it('a', () => { expect(${title}).resolves.toBe(${body}) })`;
    for (const { messages } of rules) {
      for (const { fix, suggestions = [] } of messages(code, { runner })) {
        for (const change of fix ? [fix] : suggestions.map((suggestion) => suggestion.fix)) {
          messages(applyFix(code, change), { runner });
          changes++;
        }
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
  expect(changes).toBeGreaterThan(50);
});
