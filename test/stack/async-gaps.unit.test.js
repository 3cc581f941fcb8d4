import fs from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { formatError, parseStack, passError, traceQueue, traceTask } from '../../src/entries/stack.ts';
import { here } from '../support/folder.js';

const linesAfter = (label, error) =>
  parseStack(error.stack.split(`--- ${label} ---`)[1])
    .filter((frame) => frame.file.endsWith('async-gaps.unit.test.js'))
    .map((frame) => frame.line);

describe('passError', () => {
  test('records each hop of a real failure', async () => {
    const first = here() + 1;
    const read = (done) => fs.readFile(new URL('missing', import.meta.url), (error) => passError(error, done));
    const load = (done) => read((error) => passError(error, done));
    const error = await new Promise(load);
    expect(error.code).toBe('ENOENT');
    expect(linesAfter('passed on', error)).toEqual([first, first + 1]);
    expect(formatError(error)).toContain(`> ${first} |`);
  });

  test('without an error it does nothing', () => {
    const callback = vi.fn();
    expect([passError(null, callback), passError(undefined)]).toEqual([false, false]);
    expect(callback).not.toHaveBeenCalled();
  });

  test('a string becomes an error at the calling line, thrown when there is no callback', () => {
    const callback = vi.fn();
    const [passed, line] = [passError('no stock', callback), here()];
    expect(passed).toBe(true);
    expect(parseStack(callback.mock.calls[0][0])[0].line).toBe(line);
    expect(() => passError('no stock')).toThrow(new Error('no stock'));
  });

  test('frozen errors and other values arrive as they are, and a reused error stops growing', () => {
    const callback = vi.fn();
    for (const value of [Object.freeze(new Error('x')), { code: 1 }, 7]) {
      passError(value, callback);
      expect(callback.mock.lastCall[0]).toBe(value);
    }
    const reused = new Error('x');
    for (let hop = 0; hop < 200; hop++) passError(reused, callback);
    expect(linesAfter('passed on', reused)).toHaveLength(50);
  });
});

describe('queues', () => {
  class Driver {
    #commands = [];
    step(command) {
      this.#commands.push(command);
      return this;
    }
    async run() {
      await null;
      for (const command of this.#commands) await command();
    }
  }

  test('a failure shows the link of the chain that queued it', async () => {
    const driver = new Driver();
    const line = here() + 3;
    traceQueue(driver)
      .step(() => 'fine')
      .step(async () => JSON.parse(''));
    const error = await driver.run().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(SyntaxError);
    expect(linesAfter('queued', error)).toEqual([line]);
  });

  test('a function that queues and returns a promise adds the line once', async () => {
    const enqueue = traceQueue((task) => new Promise(setImmediate).then(task));
    const [result, line] = [enqueue(() => JSON.parse('')), here()];
    const error = await result.catch((thrown) => thrown);
    expect(error.stack.split('--- queued ---')).toHaveLength(2);
    expect(linesAfter('queued', error)).toEqual([line]);
    expect(await enqueue(() => 7)).toBe(7);
  });

  test('a traced task keeps its name, length, this and result', () => {
    function add(a, b) {
      return this.base + a + b;
    }
    const task = traceTask(add);
    expect([task.name, task.length, task.call({ base: 1 }, 2, 3)]).toEqual(['add', 2, 6]);
    expect(() => traceTask('add')).toThrow('needs a function');
  });
});
