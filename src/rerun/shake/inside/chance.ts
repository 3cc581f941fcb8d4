/** Notes that a test draws random values and, given a seed, decides them. */
import { syncBuiltinESMExports } from 'node:module';
import { type AnyFunction, patch } from '../../../core/intercept/patch.ts';
import { peek } from '../../../core/intercept/peek.ts';
import type { Stage, Take } from './stage.ts';

const MAX_LOOKS = 10;

type Random = () => number;
/** Gives a seeded result in place of the real one, which tells its form. */
type Seeded = (random: Random, real: unknown, args: unknown[]) => unknown;

function fill(random: Random, real: unknown, [, offset, size]: unknown[] = []): unknown {
  if (!ArrayBuffer.isView(real) || offset !== undefined || size !== undefined) return real;
  const bytes = new Uint8Array(real.buffer, real.byteOffset, real.byteLength);
  for (let index = 0; index < bytes.length; index++) bytes[index] = random() * 256;
  return real;
}

const uuid: Seeded = (random) =>
  'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (place) =>
    Math.floor(place === 'x' ? random() * 16 : 8 + random() * 4).toString(16),
  );

const integer: Seeded = (random, real, args) => {
  const [min = 0, max = 0] = (args.length > 1 ? args : [0, ...args]) as number[];
  return typeof real === 'number' ? min + Math.floor(random() * (max - min)) : real;
};

/** Returns the function that does so in a realm. */
export function disturbChance(stage: Stage): (global: typeof globalThis) => void {
  const looks = new WeakMap<Take, number>();

  function decide(target: object | undefined, key: string, seeded: Seeded): void {
    patch(target ?? {}, key, (original): AnyFunction => {
      return function draw(this: unknown, ...args: unknown[]): unknown {
        const real: unknown = Reflect.apply(original, this, args);
        const take = stage.current();
        if (!take) return real;
        const count = looks.get(take) ?? 0;
        if (!take.draw && count < MAX_LOOKS) take.draw = stage.originOfTestsCall(draw);
        if (!take.draw) looks.set(take, count + 1);
        return take.random ? seeded(take.random, real, args) : real;
      };
    });
  }

  const crypto = process.getBuiltinModule('node:crypto');
  const web = Reflect.getPrototypeOf(crypto.webcrypto) ?? undefined;
  for (const target of [crypto, web]) decide(target, 'randomUUID', uuid);
  decide(web, 'getRandomValues', fill);
  decide(crypto, 'randomBytes', (random, real) => fill(random, real));
  decide(crypto, 'randomFillSync', fill);
  decide(crypto, 'randomInt', integer);
  syncBuiltinESMExports();
  return (global) => decide(peek(global, 'Math'), 'random', (random) => random());
}
