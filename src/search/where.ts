import { UsageError } from '../base/errors.js';
import { compare } from '../base/text.js';
import { CONVERSIONS } from '../json/convert.js';
import { compareNumbers, isJsonNumber } from '../json/number.js';
import { NotJson, parseJson } from '../json/parse.js';
import { findAt, parsePath, type Segment } from '../json/path.js';
import { textOf } from '../json/stringify.js';
import { isNumber, isObject, type Json } from '../json/value.js';

/** One `--where`, such as `status>=500`. */
export interface Condition {
  path: string;
  segments: Segment[];
  /** Text that the value must have letter for letter. A number has none: a row may spell 500 as `5e2`. */
  spelled?: string;
  holdsFor(found: Json): boolean;
}

/** An operator in brackets or after a backslash belongs to the path. */
const CONDITION =
  /^((?:\["(?:[^"\\]|\\.)*"\]|\['[^']*'\]|\\.|[^=<>\\])+?)(?: +(==?|[!<>]=|[<>]) +|(==?|[!<>]=|[<>]))(.*)$/s;

const ORDERS: Record<string, (order: number) => boolean> = {
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

function isEqual(found: Json, value: string): boolean {
  if (isObject(found) || Array.isArray(found)) return false;
  const text = textOf(found);
  return isJsonNumber(text) && isJsonNumber(value) ? compareNumbers(text, value) === 0 : text === value;
}

/** Beside a number, only numbers have an order, also those in strings. Beside other text, such as a time, strings do. */
function orderTest(value: string, accepts: (order: number) => boolean): Condition['holdsFor'] {
  const bound = CONVERSIONS.number(value);
  if (bound === undefined) return (found) => typeof found === 'string' && accepts(compare(found, value));
  return (found) => {
    const number = CONVERSIONS.number(found);
    return isNumber(number) && accepts(compareNumbers(textOf(number), textOf(bound)));
  };
}

export function parseCondition(text: string): Condition {
  const [, path, spaced, operator = spaced ?? '', value = ''] = CONDITION.exec(text) ?? [];
  if (!path || (operator in ORDERS && /^$|^[<>=]/.test(value))) {
    throw new UsageError(
      `--where takes a path, one of = != < <= > >=, and a value, as in status=500 or 'ms>250', not "${text}"`,
    );
  }
  const [segments, accepts] = [parsePath(path), ORDERS[operator]];
  if (accepts) return { path, segments, holdsFor: orderTest(value, accepts) };
  if (operator === '!=') return { path, segments, holdsFor: (found) => !isEqual(found, value) };
  // `a==b` is also `a` with the value `=b`.
  const holdsFor = (found: Json) => isEqual(found, value) || found === operator.slice(1) + value;
  return { path, segments, holdsFor, spelled: isJsonNumber(value) ? undefined : value };
}

/** Whether the JSON of a row's data meets every condition. */
export function meetsAll(json: Buffer | undefined, conditions: Condition[]): boolean {
  if (conditions.length === 0) return true;
  const data = json && parseJson(json.toString());
  if (data === undefined || data instanceof NotJson) return false;
  return conditions.every(({ segments, holdsFor }) => findAt(data, segments).some(({ value }) => holdsFor(value)));
}

/** The values that a row must have letter for letter. */
export const spelledValues = (where: string[] = []): string[] =>
  where.flatMap((text) => parseCondition(text).spelled ?? []);

/** The keys that a row must have. One of digits may be an element's number instead. */
export const spelledKeys = (where: string[] = []): string[] =>
  where
    .flatMap((text) => parseCondition(text).segments)
    .filter((key): key is string => typeof key === 'string' && /\D/.test(key));
