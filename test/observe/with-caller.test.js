import { Console } from 'node:console';
import { EventEmitter } from 'node:events';
import { Writable } from 'node:stream';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { withCaller } from '../../src/entries/observe.ts';
import { here, requireFrom } from '../support/folder.js';

const pino = requireFrom('newest')('pino');
const winston = requireFrom('newest')('winston');

const callerAt = (line) => expect.stringMatching(new RegExp(`^test/observe/with-caller\\.test\\.js:${line}:\\d+$`));

function collect(parse = JSON.parse) {
  const records = [];
  const stream = new Writable({ write: (chunk, _, done) => (records.push(parse(String(chunk))), done()) });
  return { records, stream };
}

function makePino(options) {
  const { records, stream } = collect();
  return { records, plain: pino({ base: null, timestamp: false, ...options }, stream) };
}

function makeWinston(options) {
  const { records, stream } = collect();
  return {
    records,
    plain: winston.createLogger({ transports: [new winston.transports.Stream({ stream })], ...options }),
  };
}

const withoutCaller = (record) => ({ ...record, caller: undefined, callerFunction: undefined });

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

describe.each([
  ['pino', makePino],
  ['winston', makeWinston],
])('%s', (_, make) => {
  test('records gain the line and the function, in children too', function placeOrder() {
    const { plain, records } = make();
    const log = withCaller(plain);
    const line = here() + 1;
    log.info('parent');
    log.child({ a: 1 }).child({ b: 2 }).warn('grandchild');
    plain.info('plain');
    expect(records).toMatchObject([
      { caller: callerAt(line), callerFunction: 'placeOrder' },
      { caller: callerAt(line + 1), a: 1, b: 2 },
      {},
    ]);
    expect(records[2]).not.toHaveProperty('caller');
  });

  test('named wrappers and the runtime are passed over, also when wrapped twice', () => {
    const { plain, records } = make();
    const log = withCaller(withCaller(plain).child({}), { skip: ['audit'] });
    const audit = (message) => log.info(message);
    const emitter = new EventEmitter().on('note', log.info.bind(log));
    const line = here() + 1;
    audit('wrapped');
    emitter.emit('note', 'emitted');
    expect(records).toMatchObject([{ caller: callerAt(line) }, { caller: callerAt(line + 1) }]);
  });

  test('a disabled level captures nothing until it is enabled, on either logger', () => {
    const { plain, records } = make();
    const log = withCaller(plain);
    const capture = vi.spyOn(Error, 'captureStackTrace');
    log.debug('hidden');
    expect(capture).not.toHaveBeenCalled();
    log.level = 'debug';
    log.debug('shown');
    expect(capture).toHaveBeenCalled();
    expect(plain.level).toBe('debug');
    plain.level = 'error';
    log.info('hidden again');
    expect(records).toMatchObject([{ caller: expect.any(String) }]);
  });

  test('can be limited by level, renamed, or switched off', () => {
    const { plain, records } = make();
    const log = withCaller(plain, { levels: ['error'], fields: { caller: 'source' } });
    log.info('without');
    log.error('with');
    expect(records.map((record) => 'source' in record)).toEqual([false, true]);
    expect(withCaller(plain, { enabled: false })).toBe(plain);
    vi.stubEnv('LOOSE_ENDS_CALLER', 'off');
    expect(withCaller(plain)).toBe(plain);
  });

  test("an object that is logged twice gets each line, and a record's own caller is kept", () => {
    const { plain, records } = make();
    const log = withCaller(plain);
    const reused = { message: 'again' };
    const line = here() + 1;
    log.info(reused);
    log.info(reused);
    log.info({ message: 'phone', caller: '555-0100' });
    expect(records).toMatchObject([{ caller: callerAt(line) }, { caller: callerAt(line + 1) }, { caller: '555-0100' }]);
    expect(reused).not.toHaveProperty('caller');
  });

  test('a skip function that throws costs the caller, not the record', () => {
    const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const { plain, records } = make();
    const log = withCaller(plain, { skip: [() => JSON.parse('')] });
    log.info('one');
    log.info('two');
    expect(records.map((record) => record.caller)).toEqual([undefined, undefined]);
    expect(warning.mock.calls.length).toBeLessThan(2);
  });
});

test('pino writes what it wrote before, under its options', () => {
  const options = { nestedKey: 'data', redact: ['secret'], mixin: () => ({ mixed: 1 }), customLevels: { audit: 35 } };
  const error = new Error('boom');
  const [before, after] = [(plain) => plain, withCaller].map((wrap) => {
    const { plain, records } = makePino(options);
    const log = wrap(plain);
    log.info({ secret: 1 }, 'has %d', 2);
    log.error(error);
    log.audit(null);
    log.fatal('end');
    const child = log.child({ id: 1 }, { level: 'trace', customLevels: { note: 15 }, msgPrefix: '> ' });
    child.note('custom');
    child.level = 'warn';
    child.info('hidden');
    child.warn('shown');
    return records;
  });
  expect(after.map(withoutCaller)).toEqual(before);
  expect(after.map((record) => record.caller)).toEqual(Array(6).fill(callerAt('\\d+')));
});

test("pino's level events and later bindings work through the wrapper", () => {
  const { plain, records } = makePino();
  const log = withCaller(plain);
  const levels = [];
  expect(log.on('level-change', (level) => levels.push(level))).toBe(log);
  log.level = 'debug';
  log.setBindings({ region: 'eu' });
  log.child({}).setBindings({ region: 'us' });
  log.debug('bound');
  expect(levels).toEqual(['debug']);
  expect(records).toMatchObject([{ region: 'eu' }]);
});

test("pino's logMethod hook is not the caller", () => {
  const { plain, records } = makePino({
    hooks: {
      logMethod(args, method) {
        method.apply(this, args);
      },
    },
  });
  const [, line] = [withCaller(plain).info('hooked'), here()];
  expect(records).toMatchObject([{ caller: callerAt(line) }]);
});

test('winston writes what it wrote before, however it is called', () => {
  const { combine, errors, splat, json } = winston.format;
  const [error, abort] = [new Error('boom'), new DOMException('stopped', 'AbortError')];
  const [before, after] = [(plain) => plain, withCaller].map((wrap) => {
    const { plain, records } = makeWinston({
      format: combine(errors({ stack: true }), splat(), json()),
      defaultMeta: { app: 1 },
    });
    const log = wrap(plain);
    expect(log).toBeInstanceOf(winston.Logger);
    expect(log.info('has %d', 2)).toBe(log);
    log.log('warn', 'meta', { id: 1 });
    log.log({ level: 'info', message: 'object' });
    log.error(error);
    log.error(abort);
    log.child({ id: 2 }).error(error);
    const { warn } = log;
    warn('detached');
    return records;
  });
  expect(after.map(withoutCaller)).toEqual(before);
  expect(after.map((record) => record.caller)).toEqual(Array(7).fill(callerAt('\\d+')));
});

test('a console line starts with its caller, and format strings still work', function report() {
  const { records, stream } = collect((line) =>
    line.replace(/^\[test\/observe\/with-caller\.test\.js:(\d+):\d+ report\]/, '[$1]').trim(),
  );
  const plain = new Console(stream);
  const log = withCaller(plain);
  const line = here() + 1;
  log.log('%d items', 2);
  log.error({ a: 1 }, 'b');
  log.info('100%%');
  plain.log('plain');
  expect(records).toEqual([`[${line}] 2 items`, `[${line + 1}] { a: 1 } b`, `[${line + 2}] 100%%`, 'plain']);
});

test('anything else is refused', () => {
  for (const logger of [undefined, pino, winston, { info() {} }])
    expect(() => withCaller(logger)).toThrow('withCaller needs a logger');
  expect(() => withCaller(console, { levels: 'warn' })).toThrow('levels must be an array');
});
