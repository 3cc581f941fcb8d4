/** Masks what looks like a secret. Baselines are committed and reports are uploaded, and a log line can hold anything. */
import type { Finding } from './finding.ts';

export type Environment = Record<string, string | undefined>;

export const MASK = '***';
/** A shorter value, such as "true" or "test", would be masked wherever that word came. */
const MIN_VALUE_LENGTH = 6;

const SECRET_WORD =
  /secret|passw(?:or)?d|passphrase|credential|token$|(?:api|access|private|auth|aws|signing|encryption|license|master)_?key|authorization|cookie$|session_?id|(?:^|_)(?:pw|pwd|pass|dsn|jwt)$/;
const URL_PASSWORD = /(\b[a-z][a-z\d+.-]{0,30}:\/\/)([^\s/@'"]{1,500})@/gi;
const KEY_AND_VALUE =
  /([a-z][\w-]{0,60})(\\?["']?\s{0,3}(?:=>?|:)\s{0,3})(\\?"[^"\n]*"|'[^'\n]*'|(?:(?:Bearer|Basic) )?[^\s,;&'"(){}[\]]+)?/gi;
/** Whoever has such a URL can post to it, so all of its path past these words is the secret. */
const WEBHOOK_PATH =
  /(\bhttps?:\/\/(?:hooks\.[\w.-]{1,100}\/(?:services\/|workflows\/|triggers\/|hooks\/)?|[\w.:-]{1,200}\/(?:[\w-]{1,40}\/){0,3}(?:webhooks?|webhookb2|hooks)\/(?=[^\s'"]{20})|api\.telegram\.org\/bot))[^\s'"`<>)]+/gi;
/** A header's value runs to the end of its line, and Node gives `set-cookie` as a list. */
const COOKIE_HEADER = /(cookie\\?["']?\s{0,3}(?:=>?|:)\s{0,3})(\[[^\]]{1,8000}\]|[\w.-]+=[^\n'"]*)/gi;
const TOKEN_SHAPES = [
  /-----BEGIN [A-Z ]*PRIVATE KEY-----[^]*?(?:-----END [A-Z ]*PRIVATE KEY-----|$)/g,
  /\beyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g,
  /\b(?:AKIA|ASIA)[A-Z\d]{16}\b|\bAIza[\w-]{35}/g,
  /\b(?:gh[pousr]_|github_pat_|glpat-|npm_|xox[abeprs]-|[sr]k_(?:live|test)_|sk-)(?=[\w-]*[\dA-Z])[\w-]{16,}/g,
  /(?<=\b(?:Bearer|Basic) )(?=[a-zA-Z]*[\d=._-]\w|[a-z]*[A-Z][a-z]*[A-Z])[\w.~+/=-]{8,}/g,
];

function isSecretName(name: string): boolean {
  return SECRET_WORD.test(
    name
      .replace(/([a-z\d])([A-Z])/g, '$1_$2')
      .replaceAll('-', '_')
      .toLowerCase(),
  );
}

/** Longest first, since one may hold another. */
export function secretsIn(env: Environment): string[] {
  const isSecret = ([name, value = '']: [string, string | undefined]): boolean =>
    // PWD is the working directory, and a variable that names a key's file holds a path.
    (isSecretName(name) || /KEY$|TOKEN_|_AUTH$/i.test(name)) &&
    value.length >= MIN_VALUE_LENGTH &&
    !/^(?:OLD)?PWD$|_(?:FILE|PATH|DIR|URL|SOCK)$/.test(name);
  const values = Object.entries(env)
    .filter((entry) => typeof entry[1] === 'string' && isSecret(entry))
    .map(([, value = '']) => value);
  return [
    ...new Set(values.flatMap((value) => [value, encodeURIComponent(value.replace(/\p{Surrogate}/gu, ''))])),
  ].sort((a, b) => b.length - a.length);
}

function maskValues(text: string): string {
  let result = '';
  let end = 0;
  KEY_AND_VALUE.lastIndex = 0;
  for (let match; (match = KEY_AND_VALUE.exec(text));) {
    const [, key = '', link = '', value = ''] = match;
    const start = match.index + key.length + link.length;
    // "Unexpected token: x" and "Invalid password: too short" are prose.
    const isProse = link === ': ' && /^[a-z]/i.test(value) && !/\d|^(?:Bearer|Basic) /.test(value);
    if (value === '' || value === '…' || isProse || !isSecretName(key)) KEY_AND_VALUE.lastIndex = start;
    else {
      const quote = /^\\?["']/.exec(value)?.[0] ?? '';
      result += `${text.slice(end, start)}${quote}${MASK}${quote}`;
      end = start + value.length;
    }
  }
  return result + text.slice(end);
}

function maskCookies(_: string, name: string, value: string): string {
  return name + (value.startsWith('[') ? value.replace(/(\\?["'])[^\n]*?\1/g, `$1${MASK}$1`) : MASK);
}

/** `secrets` come from `secretsIn`. */
export function maskSecrets(text: string, secrets: string[]): string {
  const withoutKnown = secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
  const withoutTokens = TOKEN_SHAPES.reduce((rest, shape) => rest.replace(shape, MASK), withoutKnown);
  const withoutUrls = withoutTokens.replace(URL_PASSWORD, `$1${MASK}@`).replace(WEBHOOK_PATH, `$1${MASK}`);
  return maskValues(withoutUrls.replace(COOKIE_HEADER, maskCookies));
}

/** Masks each text of a finding in place. */
export function maskFinding(finding: Finding, secrets: string[]): void {
  const mask = (text: string): string => maskSecrets(text, secrets);
  finding.message = mask(finding.message);
  if (finding.hint) finding.hint = mask(finding.hint);
  if (finding.includes) finding.includes = finding.includes.map(mask);
  if (finding.groups) finding.groups = finding.groups.map(mask);
  for (const former of finding.formerly ?? []) former.message = mask(former.message);
}
