import { escapeRegExp } from '../../core/pattern.ts';

export const BLOCKED_CODE = 'ERR_LOOSE_ENDS_BLOCKED';

const LOOPBACK =
  /^(.+\.)?localhost$|^(::ffff:)?127(\.\d{1,3}){3}$|^::ffff:7f[\da-f]{2}:|^(0\.0\.0\.0|::1?|(0:){7}[01])$/;

function normalise(host: string): string {
  return host.toLowerCase().replace(/^\[|\]$|\.$/g, '');
}

/** `host`, `host:port`, `[ipv6]:port` or a bare IPv6 address, where `*` stands for any text. */
function entryMatches(entry: string, host: string, port: number): boolean {
  const [, name = entry, allowedPort = '*'] = /^(\[.*\]|[^:]*):(\d+|\*)$/.exec(entry) ?? [];
  const pattern = normalise(name).split('*').map(escapeRegExp).join('.*');
  return new RegExp(`^${pattern}$`).test(host) && (allowedPort === '*' || Number(allowedPort) === port);
}

/** Judges a host by its name as written. With no list, loopback is allowed. */
export function isAllowedHost(allow: string[] | undefined, host: string, port: number): boolean {
  const name = normalise(host);
  return allow ? allow.some((entry) => entryMatches(entry, name, port)) : LOOPBACK.test(name);
}

export function hostAndPort(host: string, port: number): string {
  return `${host.includes(':') && !host.startsWith('[') ? `[${host}]` : host}:${port}`;
}

/** A URL without its credentials, query values and fragment, any of which may be a secret. */
export function redactUrl(origin: string, path: string): string {
  const [, route = '', query] = /^([^?#]*)(?:\?([^#]*))?/.exec(path) ?? [];
  const names = query?.split('&').map((pair) => (pair.includes('=') ? `${pair.slice(0, pair.indexOf('='))}=…` : '…'));
  // Through a proxy, the path is a whole URL.
  const address = (/^https?:\/\//.test(route) ? route : origin + route).replace(/\/\/[^/]*@/, '//');
  return query ? `${address}?${names?.join('&')}` : address;
}
