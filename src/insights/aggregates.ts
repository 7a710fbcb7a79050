import type { Arguments, Operation } from './operation.js';
import { refuse } from './syntax.js';
import { asColumn, asInteger, field, isText, LONG, number, sortKeysOf, type Value } from './values.js';

const ofNumbers = (name: string): Operation => [1, 1, (args) => number(`${name}(${args.number(0)})`)];
const counting = (what: string): Value => number(`(count(${what}) * 1e0)`);
const countDistinct: Operation = [1, 1, (args) => counting(`DISTINCT ${asColumn(args.value(0)).sql}`)];

/** Of the numbers, where there are any, and otherwise of the texts. */
const extreme = (name: string): Operation => [
  1,
  1,
  (args) => {
    const value = asColumn(args.value(0));
    const [{ kind, sql }, x] = [value, args.keep(number(args.number(0))).sql];
    if (!isText(value)) return { kind, sql: `${name}(${sql})` };
    const long = `CAST(${name}(CASE WHEN abs(${x}) > ${LONG} THEN ${asInteger(sql)} END) AS varchar)`;
    const ofTexts = `${name}(CASE WHEN ${x} IS NULL THEN ${sql} END)`;
    return field(
      `coalesce(CASE WHEN abs(${name}(${x})) > ${LONG} THEN ${long} END, ${name}_by(${sql}, ${x}), ${ofTexts})`,
    );
  },
];

/** The value of the row that comes first or last, among the rows that have one. */
const picking = (name: string, order: (args: Arguments) => string[]): Operation => [
  1,
  1,
  (args) => {
    const { kind, sql } = asColumn(args.value(0));
    return { kind, sql: `${name}_by(${sql}, ROW(${order(args).join(', ')})) FILTER (WHERE ${sql} IS NOT NULL)` };
  },
];
const inTime = (args: Arguments) => args.eventOrder(args.place).map(({ sql }) => sql);
const asSorted = (args: Arguments) => sortKeysOf(args.dialect, args.value(0));

function percentile(args: Arguments): Value {
  const percent = args.count > 1 ? Number(args.value(1).constant) : 50;
  if (!(percent >= 0 && percent <= 100)) refuse(args.written(1), 'a percentile is a number from 0 to 100');
  return number(args.dialect.percentile(args.number(0), Number((percent / 100).toFixed(6))));
}

export const AGGREGATES: Record<string, Operation> = {
  count: [0, 1, (args) => counting(args.count > 0 ? asColumn(args.value(0)).sql : '*')],
  count_distinct: countDistinct,
  countdistinct: countDistinct,
  sum: ofNumbers('sum'),
  avg: ofNumbers('avg'),
  stddev: ofNumbers('stddev_samp'),
  min: extreme('min'),
  max: extreme('max'),
  pct: [2, 2, percentile],
  median: [1, 1, percentile],
  earliest: picking('min', inTime),
  latest: picking('max', inTime),
  sortsfirst: picking('min', asSorted),
  sortslast: picking('max', asSorted),
};
