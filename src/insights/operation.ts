import type { Dialect } from './dialects.js';
import type { Expression, Written } from './syntax.js';
import type { Value } from './values.js';

/** What an operator or a function may ask of the compiler. */
export interface Context {
  dialect: Dialect;
  /** The range and the present, in milliseconds. */
  times: { since: string; until: string; now: string };

  /** A short name for long SQL, which is then worked out once. */
  keep(value: Value): Value;
  /** What orders the rows in time. */
  eventOrder(place: Written): [time: Value, ...others: Value[]];
  warn(message: string): void;
}

/** A call's arguments, each compiled when it is asked for. */
export interface Arguments extends Context {
  place: Written;
  count: number;
  written(index: number): Expression;
  value(index: number): Value;
  values(): Value[];
  text(index: number): string;
  number(index: number): string;
}

/** An operator or a function: how many arguments it takes, and its SQL. */
export type Operation = [fewest: number, most: number, compile: (args: Arguments) => Value];
