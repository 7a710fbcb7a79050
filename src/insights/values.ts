import { literal } from '../base/sql.js';
import { isoMillis } from '../base/time.js';
import type { Dialect } from './dialects.js';

/**
 * An expression as SQL. A `field` is text that may spell a number, a `number` is a double, and a `time` is a number of
 * milliseconds. Null stands for a missing value, and in a `condition` for false.
 */
export interface Value {
  kind: 'field' | 'text' | 'number' | 'time' | 'condition';
  sql: string;
  /** Of a literal: its text. */
  constant?: string;
  /** Of a time that was rounded: to how many milliseconds. */
  period?: number;
}

export const valueOfKind =
  (kind: Value['kind']) =>
  (sql: string): Value => ({ kind, sql });
export const [field, text, number, time, condition] = [
  valueOfKind('field'),
  valueOfKind('text'),
  valueOfKind('number'),
  valueOfKind('time'),
  valueOfKind('condition'),
];
export const MISSING = field('CAST(NULL AS varchar)');

const NUMERAL = String.raw`^-?(?:\d{1,99}(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d{1,2})?`;
/** From here on, a double no longer tells two integers apart. */
export const LONG = '9e15';

export const double = (digits: string | number): string => `(${digits}${/e/i.test(`${digits}`) ? '' : 'e0'})`;
export const isText = ({ kind }: Value): boolean => kind === 'field' || kind === 'text';
export const asInteger = (sql: string): string => `TRY_CAST(${sql} AS decimal(38, 0))`;

/** Null for what is no number. JSON's true and false count as 1 and 0. */
export function asNumber(value: Value): string {
  const { kind, sql } = value;
  if (kind === 'condition') return `CASE WHEN ${sql} THEN 1e0 ELSE 0e0 END`;
  if (!isText(value)) return sql;
  // The value stands once, or DuckDB would take it from the JSON again for each mention.
  const spelled = `regexp_extract(${sql}, ${literal(String.raw`${NUMERAL}\z|^true\z|^false\z`)})`;
  return `TRY_CAST(replace(replace(${spelled}, 'true', '1'), 'false', '0') AS double)`;
}

export function asText(value: Value): string {
  if (isText(value)) return value.sql;
  if (value.constant !== undefined) return literal(value.constant);
  const n = asNumber(value);
  const fraction = `rtrim(rtrim(CAST(TRY_CAST(${n} AS decimal(38, 9)) AS varchar), '0'), '.')`;
  return `CASE WHEN ${n} = floor(${n}) AND abs(${n}) < 1e18 THEN CAST(CAST(${n} AS bigint) AS varchar) ELSE ${fraction} END`;
}

export const asCondition = (value: Value): string =>
  value.kind === 'condition' ? value.sql : `(${asNumber(value)} != 0)`;

/** A condition as a column: 1 or 0, never null. */
export const asColumn = (value: Value): Value => (value.kind === 'condition' ? number(asNumber(value)) : value);

/** Builds a choice among values, which are first given one kind. */
export function choice(given: Value[], build: (sqls: string[]) => string): Value {
  const values = given.map(asColumn);
  const [{ kind } = MISSING] = values;
  if (values.every((value) => value.kind === kind)) return { kind, sql: build(values.map(({ sql }) => sql)) };
  return values.some(isText) ? field(build(values.map(asText))) : number(build(values.map(asNumber)));
}

/** Numbers compare as numbers, and long integers by all their digits. A text in quotes equals only that text. */
export function compared(a: Value, sign: string, b: Value): string {
  const instant = a.kind === 'time' && b.kind === 'text' ? isoMillis(b.constant ?? '') : undefined;
  if (instant !== undefined) return `(${a.sql} ${sign} ${instant})`;
  const asTexts = `(${asText(a)} ${sign} ${asText(b)})`;
  const isQuoted = ({ kind, constant }: Value) =>
    kind === 'text' &&
    constant !== undefined &&
    ((sign.endsWith('=') && !/[<>]/.test(sign)) || !new RegExp(`${NUMERAL}$`).test(constant));
  if (isText(a) && isText(b) && (isQuoted(a) || isQuoted(b))) return asTexts;

  const [x, y] = [asNumber(a), asNumber(b)];
  const mayBeLong = (value: Value) => (value.constant === undefined ? isText(value) : value.constant.length > 15);
  const exactly = `CASE WHEN abs(${x}) > ${LONG} THEN ${asInteger(asText(a))} ${sign} ${asInteger(asText(b))} END`;
  const ways = [
    mayBeLong(a) && mayBeLong(b) && exactly,
    `(${x} ${sign} ${y})`,
    isText(a) && isText(b) && asTexts,
  ].filter(Boolean);
  return ways.length > 1 ? `coalesce(${ways.join(', ')})` : ways.join();
}

/** Gives each run of these digits one width, so that texts compare as their numbers do. */
export const padded = (dialect: Dialect, sql: string, digit: string, width: number): string =>
  dialect.replaceAll(dialect.replaceAll(sql, `(${digit}+)`, `${'0'.repeat(width)}$1`), `0*(${digit}{${width},})`, '$1');

/** What to sort by, in turn. Texts come before numbers, and a2 before a10. The first is null only for a missing value. */
export const sortKeysOf = (dialect: Dialect, value: Value): string[] =>
  isText(value)
    ? [
        `CASE WHEN ${value.sql} IS NOT NULL THEN coalesce(${asNumber(value)}, -1e308) END`,
        padded(dialect, value.sql, '[0-9]', 20),
        value.sql,
      ]
    : [asNumber(value)];
