import { CONVERSIONS, type ValueType } from '../json/convert.js';
import { valueAt } from '../json/path.js';
import { stringify } from '../json/stringify.js';
import { Decimal, type Json, type JsonObject } from '../json/value.js';

export interface TypedColumn {
  name: string;
  type: ValueType;
}

/** A field of `data` that has a column of its own. */
export interface PromotedColumn extends TypedColumn {
  keys: string[];
}

/** The value as its column holds it: a 64-bit integer, a double, a string or a boolean. Undefined if it does not fit. */
export function fitted(value: Json, type: ValueType): string | number | bigint | boolean | undefined {
  const converted = CONVERSIONS[type](value);
  if (type === 'number') {
    return converted !== undefined && Number.isFinite(Number(converted)) ? Number(converted) : undefined;
  }
  if (converted instanceof Decimal) return undefined;
  if (type !== 'integer' || converted === undefined) return converted;
  const integer = BigInt(converted);
  return BigInt.asIntN(64, integer) === integer ? integer : undefined;
}

/** The promoted columns of a row, and how many values did not fit theirs. */
export function promote(columns: readonly PromotedColumn[], data: JsonObject | undefined) {
  let text = '';
  let misfits = 0;
  for (const { name, type, keys } of columns) {
    const value = valueAt(data, keys) ?? undefined;
    const fit = value === undefined ? undefined : fitted(value, type);
    if (fit !== undefined) text += `,"${name}":${stringify(fit)}`;
    else if (value !== undefined) misfits++;
  }
  return { text, misfits };
}
