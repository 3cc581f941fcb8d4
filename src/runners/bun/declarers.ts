/* eslint-disable no-restricted-syntax -- a proxy of Bun's own functions, which passes on the user's reads and calls */
/** Wraps the functions of bun:test that declare tests and suites, with every modifier that they chain. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { titleOfRow } from './titles.ts';

export interface Declaration {
  /** The title of each row, or the one title. */
  titles: string[];
  /** The title of the row that a call with these arguments is for. */
  titleOfCall(args: unknown[]): string;
  /** The index of that row, or -1 if there is not exactly one with these values. It is 0 without a table. */
  rowOfCall(args: unknown[]): number;
  /** How many of a call's arguments are the values of its row. */
  valuesInCall(args: unknown[]): number;
  isSkipped: boolean;
}

/** Returns the function for Bun to call in place of the user's. */
type Declare = (declaration: Declaration, fn: AnyFunction) => AnyFunction;

const TABLES = new Set<unknown>(['each', 'for']);
const FACTORIES = /^(each|for|extend|if|\w+If)$/;
const MODIFIERS = /^(only|skip|todo|failing|fails|concurrent|serial|sequential|shuffle)$/;

interface Chain {
  rows?: unknown[][];
  isSkipped: boolean;
}

function declarationOf(label: unknown, { rows, isSkipped }: Chain): Declaration {
  const template = typeof label === 'function' ? label.name : String(label);
  const titles = rows?.map((row, index) => titleOfRow(template, row, index)) ?? [template];
  const fits = (args: unknown[]) => (row: unknown[]) => row.every((value, place) => Object.is(value, args[place]));
  const indexOfRow = (args: unknown[]): number => rows?.findIndex(fits(args)) ?? 0;
  return {
    titles,
    titleOfCall: (args) => titles[indexOfRow(args)] ?? template,
    rowOfCall: (args) => (rows && rows.findLastIndex(fits(args)) !== indexOfRow(args) ? -1 : indexOfRow(args)),
    valuesInCall: (args) => (rows ? (rows[indexOfRow(args)] ?? args).length : 0),
    isSkipped,
  };
}

function chained(chain: Chain, key: string, [first]: unknown[]): Chain {
  if (TABLES.has(key) && Array.isArray(first)) {
    return {
      ...chain,
      rows: first.map((row: unknown) => (key === 'each' && Array.isArray(row) ? (row as unknown[]) : [row])),
    };
  }
  const skips = /^(if|runIf)$/.test(key) ? !first : /^(skip|todo)If$/.test(key) && Boolean(first);
  return { ...chain, isSkipped: chain.isSkipped || skips };
}

/** A class, since its methods are strict code in any bundle, and only that has tail calls. */
class DeclarerHandler implements ProxyHandler<AnyFunction> {
  readonly #declare: Declare;
  readonly #chain: Chain;

  constructor(declare: Declare, chain: Chain) {
    this.#declare = declare;
    this.#chain = chain;
  }

  apply(target: AnyFunction, _: unknown, args: unknown[]): unknown {
    const index = args.findLastIndex((argument) => typeof argument === 'function');
    if (index !== -1) args[index] = this.#declare(declarationOf(args[0], this.#chain), args[index] as AnyFunction);
    // A tail call, so the line that Bun records for the test is the user's.
    return target(...args);
  }

  get(target: AnyFunction, key: string | symbol): unknown {
    const value: unknown = Reflect.get(target, key);
    if (typeof value !== 'function' || typeof key !== 'string') return value;
    const chain = this.#chain;
    if (MODIFIERS.test(key)) {
      return wrapDeclarer(value as AnyFunction, this.#declare, {
        ...chain,
        isSkipped: chain.isSkipped || /skip|todo/.test(key),
      });
    }
    if (!FACTORIES.test(key)) return key in Function.prototype ? value : value.bind(target);
    return (...args: unknown[]) =>
      wrapDeclarer(value.apply(target, args) as AnyFunction, this.#declare, chained(chain, key, args));
  }
}

export function wrapDeclarer(
  declarer: AnyFunction,
  declare: Declare,
  chain: Chain = { isSkipped: false },
): AnyFunction {
  return new Proxy(declarer, new DeclarerHandler(declare, chain));
}
