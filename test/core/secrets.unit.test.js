import { describe, expect, it } from 'vitest';
import { maskSecrets, secretsIn } from '../../src/core/findings/secrets.ts';
import { steadyMessage } from '../../src/core/findings/steady.ts';

const secrets = secretsIn({
  API_TOKEN: 'made up/value',
  PWD: '/srv/application',
  HOME: '/home/someone',
  DB_PASS: 'test',
});

describe('masking', () => {
  it.each([
    ['cannot reach postgres://ci:hunter@db:5432/app', 'cannot reach postgres://***@db:5432/app'],
    ["{ user: 'ci', password: 'two words' }", "{ user: 'ci', password: '***' }"],
    ['{"accessToken":"abc","x-api-key":"def"}', '{"accessToken":"***","x-api-key":"***"}'],
    ['GET /a?id=1&client_secret=abc&b=2', 'GET /a?id=1&client_secret=***&b=2'],
    ['Authorization: Bearer abcdef', 'Authorization: ***'],
    ['POST https://hooks.slack.com/services/T0/B0/madeUp failed', 'POST https://hooks.slack.com/services/*** failed'],
    [`to 'https://discord.com/api/webhooks/1/${'x'.repeat(30)}'`, "to 'https://discord.com/api/webhooks/***'"],
    ['https://api.telegram.org/bot1:madeUp/send', 'https://api.telegram.org/bot***'],
    ['Set-Cookie: sid=made-up; Path=/\nnext', 'Set-Cookie: ***\nnext'],
    ['cookie: theme=dark; sid=made-up', 'cookie: ***'],
    ["{ 'set-cookie': [\n 'a=b; Path=/',\n 'c=d' ], age: 1 }", "{ 'set-cookie': [\n '***',\n '***' ], age: 1 }"],
    ['{"set-cookie":["a=b"],"age":"1"}', '{"set-cookie":["***"],"age":"1"}'],
    ['sent Bearer a1b2c3d4e5', 'sent Bearer ***'],
    [`bad key AKIA${'X'.repeat(16)}, ghp_${'a1'.repeat(18)}`, 'bad key ***, ***'],
    [`eyJ${'a'.repeat(9)}.${'b'.repeat(9)}.ccc expired`, '*** expired'],
    ['POST /botmade%20up%2Fvalue/send with made up/value', 'POST /bot***/send with ***'],
  ])('turns %s into %s, and leaves that as it is', (text, masked) => {
    expect(maskSecrets(text, secrets)).toBe(masked);
    expect(maskSecrets(masked, secrets)).toBe(masked);
  });

  it.each([
    'Unexpected token: punctuation in /srv/application',
    'Each child should have a unique "key" prop. { key: 1, tokens: 20 }',
    'Basic authentication failed in a test',
    'POST http://localhost:3000/api/webhooks/stripe gave 500',
    'See https://react.dev/reference/hooks/use-state',
    'GET https://a.test/x?token=… is not allowed',
    'The environment variable "API_TOKEN" was left set',
  ])('leaves %s', (text) => expect(maskSecrets(text, secrets)).toBe(text));
});

it.each([
  ['c:\\work\\app', 'cannot open C:\\work\\app\\a.txt', 'cannot open ./a.txt'],
  ['C:\\Users\\A B\\app', 'cannot open c:\\Users\\A B\\app\\a.txt', 'cannot open ./a.txt'],
  ['C:\\work', 'cannot open C:\\Users\\A B\\AppData\\Local\\Temp\\x now', 'cannot open <path> now'],
  ['/work', 'cannot open /tmp/x now', 'cannot open <path> now'],
])('a baseline in %s has %s as %s', (root, message, steady) => expect(steadyMessage(message, root)).toBe(steady));
