// Queues that store their commands as data, and fail once the line that made a command has returned.
import { expect, test } from 'vitest';
import { commandOrigin, parseStack, traceQueue } from '../../src/entries/stack.ts';
import { here, requireFrom } from '../support/folder.js';

const require = requireFrom('newest');
const queuedLine = (error) => parseStack(error.stack.split('--- queued ---')[1])[0].line;

test("chainsaw: a library's stored command gets the line of its link in the chain", async () => {
  let saw;
  let fail;
  const failed = new Promise((resolve) => (fail = resolve));
  const browser = require('chainsaw')(function (own) {
    saw = own;
    this.find = (selector) => {
      if (selector !== '#pay') return setImmediate(saw.next);
      fail(saw.actions[saw.step - 1].origin.blame(new Error(`Nothing matches ${selector}`)));
    };
  });
  const line = here() + 3;
  traceQueue(browser, { onCall: (origin) => (saw.actions.at(-1).origin = origin) })
    .find('form')
    .find('#pay')
    .find('button');
  expect(queuedLine(await failed)).toBe(line);
  expect(saw.actions.map(({ origin }) => origin.frame.line)).toEqual([line - 1, line, line + 1]);
});

test('fastq: a worker asks for the origin of its task', async () => {
  const errors = [];
  const queue = require('fastq')((task, done) => {
    setImmediate(() => done(null, errors.push(commandOrigin(task).blame(new Error(task.name)))));
  }, 1);
  const traced = traceQueue(queue);
  const line = here() + 1;
  traced.push({ name: 'first' });
  traced.push({ name: 'second' });
  await new Promise((resolve) => (queue.drain = resolve));
  expect(errors.map(queuedLine)).toEqual([line, line + 1]);
  expect([commandOrigin({}), commandOrigin(undefined)]).toEqual([undefined, undefined]);
});

test('a queue asks as it stores, through a chain of new objects, and with no traceQueue', () => {
  const origins = [];
  const store = () => origins.push(commandOrigin());
  const link = () => ({ find: () => (store(), link()), within: (run) => run(), state: () => origins });
  const browser = traceQueue(link());
  const line = here() + 2;
  browser
    .find('form')
    .find('#pay')
    .within(() => store());
  store();
  expect(origins.map(({ frame }) => frame.line)).toEqual([line, line + 1, line + 2, line + 3]);
  expect(browser.state()).toBe(origins);

  const error = origins[0].blame(origins[0].blame(new Error('twice')));
  expect(error.stack.split('--- queued ---')).toHaveLength(2);
  expect(origins[0].blame('text')).toBe('text');
  expect(() => traceQueue(link(), { onCall: 1 })).toThrow('onCall must be a function');
});
