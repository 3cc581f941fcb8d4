import { peek } from '../../core/intercept/peek.ts';

/** The browser's own function, if zone.js has replaced it. What we do with it is then no task of a test's zone. */
export function beneathZone<Holder extends object, Key extends keyof Holder & string>(
  holder: Holder,
  key: Key,
): Holder[Key] {
  return peek<Holder[Key]>(holder, `__zone_symbol__${key}`) ?? holder[key];
}
