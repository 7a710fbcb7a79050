import { CONVERSIONS, type ValueType } from '../json/convert.js';
import { valueAt } from '../json/path.js';
import { stringify } from '../json/stringify.js';
import { Decimal, type Json, type JsonObject } from '../json/value.js';

export interface TypedColumn {
  name: string;
  type: ValueType;
  /** Whether an object in which no row has it goes without it. */
  isOptional?: boolean;
}

/** A field of `data` that has a column of its own. */
export interface PromotedColumn extends TypedColumn {
  keys: string[];
}

/** Of the typed columns, all but `schema_error`. */
export const promotedOf = (columns: readonly TypedColumn[]): PromotedColumn[] =>
  columns.filter((column): column is PromotedColumn => 'keys' in column);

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

/** The promoted columns of a row. `onValue` is told of each field that is there, and whether it fits its column. */
export function promote(
  columns: readonly PromotedColumn[],
  data: JsonObject | undefined,
  onValue?: (column: PromotedColumn, fits: boolean) => void,
): string {
  let text = '';
  for (const column of columns) {
    const value = valueAt(data, column.keys) ?? undefined;
    if (value === undefined) continue;
    const fit = fitted(value, column.type);
    if (fit !== undefined) text += `,"${column.name}":${stringify(fit)}`;
    onValue?.(column, fit !== undefined);
  }
  return text;
}
