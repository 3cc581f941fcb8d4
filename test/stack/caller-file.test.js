import { describe, expect, test } from 'vitest';
import { getCallerFile } from '../../src/entries/stack.ts';
import { requireFrom } from '../support/folder.js';

describe('getCallerFile', () => {
  const original = requireFrom('newest')('get-caller-file');
  const ask = (implementation, position) => implementation(position);

  test.each([undefined, 1, 2, 3, -1])('agrees with get-caller-file at position %s', (position) => {
    expect(ask(getCallerFile, position)).toBe(ask(original, position));
  });

  test('throws the same TypeError', () => {
    const thrownBy = (implementation) => {
      try {
        implementation(Error.stackTraceLimit);
      } catch (error) {
        return error;
      }
    };
    expect(thrownBy(getCallerFile)).toBeInstanceOf(TypeError);
    expect(thrownBy(getCallerFile).message).toBe(thrownBy(original).message);
  });
});
