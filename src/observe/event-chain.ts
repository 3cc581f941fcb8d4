import { type CallContext, createCallContext } from '../stack/call-context.ts';
import type { Boundary } from '../stack/capture.ts';
import { shared } from '../stack/host.ts';
import { disguise, isObject, type Method } from '../stack/overlay.ts';
import { type CallerFields, callerFinder, type CallerOptions, type FindCaller, isSwitchedOff } from './caller.ts';

export interface ChainLink extends CallerFields {
  event: string;
}

/** The publications that led to a message, oldest first. Plain JSON. */
export interface EventChain {
  readonly version: 1;
  readonly links: readonly Readonly<ChainLink>[];
  /** How many links were left out after the first, to keep within the cap. */
  readonly dropped: number;
}

const MAX_LINKS = 32;
const MAX_FIELD_LENGTH = 300;
/** Room for a full chain in which every character is escaped. */
const MAX_JSON_LENGTH = MAX_LINKS * (3 * MAX_FIELD_LENGTH * 6 + 100);

const NO_OPTIONS: CallerOptions = {};
const finders = new WeakMap<CallerOptions, FindCaller>();
const tracedEmits = new WeakSet<Method>();

function context(): CallContext<EventChain | undefined> {
  return shared('event-chain.1', createCallContext<EventChain | undefined>);
}

/** The chain of the message that is being handled, if any. */
export function currentChain(): EventChain | undefined {
  return context().get();
}

/** The current chain and one more link, for the calling line. Send it with the message that is being published. */
export function extendChain(event: string, options: CallerOptions = NO_OPTIONS): EventChain {
  return append(currentChain(), event, callerOf(extendChain, options));
}

/**
 * Calls a message's handler so that whatever it publishes continues `chain`, given as an object or as JSON text.
 * A missing or malformed chain is dropped, and the handler starts a new one.
 */
export function continueChain<Args extends unknown[], Result>(
  chain: unknown,
  handler: (...args: Args) => Result,
  ...args: Args
): Result {
  return context().run(readChain(chain), handler, ...args);
}

/** Makes each `emit` on this emitter extend the chain, and its listeners continue it. Returns the same emitter. */
export function traceEvents<Emitter extends { emit: (...args: never[]) => unknown }>(
  emitter: Emitter,
  options: CallerOptions = NO_OPTIONS,
): Emitter {
  if (typeof emitter?.emit !== 'function') throw new TypeError('traceEvents needs an object with an emit method');
  const original = emitter.emit as Method;
  if (tracedEmits.has(original)) return emitter;
  finderFor(options);

  function emit(this: unknown, ...args: unknown[]): unknown {
    const [event] = args;
    const isNamed = typeof event === 'string' || typeof event === 'symbol' || typeof event === 'number';
    if (!isNamed || event === 'newListener' || event === 'removeListener') return original.apply(this, args);
    const chain = append(currentChain(), event, callerOf(emit, options));
    return context().run(chain, () => original.apply(this, args));
  }
  tracedEmits.add(emit);
  // In place, since an emitter's own methods emit too.
  return Object.defineProperty(emitter, 'emit', {
    value: disguise(emit, original),
    writable: true,
    configurable: true,
  });
}

function finderFor(options: CallerOptions): FindCaller {
  let find = finders.get(options);
  if (find === undefined)
    finders.set(options, (find = isSwitchedOff() ? () => undefined : callerFinder(options, true)));
  return find;
}

function callerOf(boundary: Boundary, options: CallerOptions): CallerFields {
  return finderFor(options)(boundary)?.fields ?? {};
}

function append(chain: EventChain | undefined, event: string | symbol | number, fields: CallerFields): EventChain {
  const links = [...(chain?.links ?? []), link(String(event), fields)];
  // The first link says where it all began, and the latest say how it got here.
  const removed = links.splice(1, Math.max(links.length - MAX_LINKS, 0));
  return Object.freeze({ version: 1, links: Object.freeze(links), dropped: (chain?.dropped ?? 0) + removed.length });
}

function link(event: string, { caller, callerFunction }: CallerFields): Readonly<ChainLink> {
  return Object.freeze({
    event: event.slice(0, MAX_FIELD_LENGTH),
    ...(caller !== undefined && { caller: caller.slice(-MAX_FIELD_LENGTH) }),
    ...(callerFunction !== undefined && { callerFunction: callerFunction.slice(0, MAX_FIELD_LENGTH) }),
  });
}

/** A copy with only the known fields, since a chain comes from outside and is sent on. */
function readChain(input: unknown): EventChain | undefined {
  try {
    const chain: unknown = typeof input === 'string' && input.length <= MAX_JSON_LENGTH ? JSON.parse(input) : input;
    if (!isObject(chain) || chain.version !== 1) return undefined;
    const { links, dropped } = chain;
    if (typeof dropped !== 'number' || !Number.isSafeInteger(dropped) || dropped < 0) return undefined;
    if (!Array.isArray(links) || links.length > MAX_LINKS) return undefined;
    const items: unknown[] = Array.from(links);
    if (!items.every(isLink)) return undefined;
    return Object.freeze({ version: 1, links: Object.freeze(items.map((item) => link(item.event, item))), dropped });
  } catch {
    return undefined;
  }
}

function isLink(value: unknown): value is ChainLink {
  const isText = (field: unknown): boolean => typeof field === 'string' && field.length <= MAX_FIELD_LENGTH;
  if (!isObject(value) || !isText(value.event)) return false;
  return [value.caller, value.callerFunction].every((field) => field === undefined || isText(field));
}
