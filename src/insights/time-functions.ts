import { literal } from '../base/sql.js';
import { DAY, HOUR, MINUTE, SECOND } from '../base/time.js';
import type { Arguments, Operation } from './operation.js';
import { quotedText, refuse } from './syntax.js';
import { number, text, time, type Value } from './values.js';

/** AWS takes no more than `cap` of a unit. Weeks start on Monday, and 1970 began four days before one. */
const UNITS: { names: RegExp; millis?: number; months?: number; cap?: number; start?: number }[] = [
  { names: /^(?:ms|msec|millisecond)s?$/, millis: 1, cap: 1000 },
  { names: /^(?:s|secs?|seconds?)$/, millis: SECOND, cap: 60 },
  { names: /^(?:m|mins?|minutes?)$/, millis: MINUTE, cap: 60 },
  { names: /^(?:h|hrs?|hours?)$/, millis: HOUR, cap: 24 },
  { names: /^(?:d|days?)$/, millis: DAY },
  { names: /^(?:w|weeks?)$/, millis: 7 * DAY, start: 4 * DAY },
  { names: /^(?:mo|mon|month)s?$/, months: 1 },
  { names: /^(?:q|qtrs?|quarters?)$/, months: 3 },
  { names: /^(?:y|yrs?|years?)$/, months: 12 },
];
const EPOCH = "TIMESTAMP '1970-01-01 00:00:00.000'";

/** Rounds a time to the period that is the last argument. */
function rounded(args: Arguments, instant: string, isUp = false): Value {
  const [period, { dialect }] = [args.written(args.count - 1), args];
  const [, amount, name = ''] = /^([1-9]\d{0,5}) *([a-z]+)$/.exec(period.text.toLowerCase()) ?? [];
  const unit =
    UNITS.find(({ names }) => names.test(name)) ??
    refuse(period, `${period.text} is no period, such as 30s, 5m, 1h or 1d`);
  const { millis, months = 0, cap = Infinity, start = 0 } = unit;
  if (Number(amount) > cap)
    args.warn(`${period.text} counts as ${cap}${name}, as it does in CloudWatch. Take a larger unit.`);
  const step = Math.min(Number(amount), cap) * (millis ?? months);
  if (millis)
    return {
      ...time(`(${isUp ? 'ceil' : 'floor'}((${instant} - ${start}) / ${step}e0) * ${step} + ${start})`),
      period: step,
    };
  const month = `date_diff('month', ${EPOCH}, ${dialect.toTimestamp(`${instant} - ${Number(isUp)}`)})`;
  return time(
    `(${dialect.toMillis(dialect.addMonths(EPOCH, `(floor(${month} / ${step}e0) + ${Number(isUp)}) * ${step}`))} * 1e0)`,
  );
}

/** Each part of a time, in Java's notation and in strftime's. */
const PARTS =
  `yyyy %Y yy %y MMMM %B MMM %b MM %m M %-m dd %d d %-d DDD %j EEEE %A EEE %a HH %H H %-H hh %I a %p mm %M ss %S
  SSSSSS %f SSS %g ZZ %z Z %z XXX %z XX %z X %z`.split(/\s+/);

/** The format, which may be in either notation, and the zone. */
function formatOf(args: Arguments): [format: string, zone: string] {
  const given = quotedText(args.written(1)).replaceAll('%F', '%Y-%m-%d').replaceAll('%T', '%H:%M:%S');
  const [isJava, toJava] = [!given.includes('%'), args.dialect.timeNotation === 'java'];
  const format = given.replace(isJava ? /([a-z])\1*|'[^']*'|[^a-z']+/gi : /%-?.?|[^%]+/gs, (piece) => {
    if (!(isJava ? /^[a-z]/i : /^%(?!%)/).test(piece)) {
      const plain = isJava ? piece.replaceAll("'", '') : piece.replace('%%', '%');
      return toJava ? plain.replaceAll("'", "''").replace(/[a-z]+/gi, "'$&'") : plain.replaceAll('%', '%%');
    }
    if (!PARTS.includes(piece)) refuse(args.written(1), `${piece} is not supported in a time's format`);
    const pair = PARTS.indexOf(piece) & ~1;
    return (toJava ? PARTS[pair]?.replace(/^X+/, 'ZZ') : PARTS[pair + 1]) ?? '';
  });
  const zone = args.count > 2 ? quotedText(args.written(2)) : 'UTC';
  if (!/^[\w/+-]+$/.test(zone)) refuse(args.written(2), `${zone} is no time zone, such as Europe/Berlin`);
  return [literal(format), literal(zone)];
}

function parseDate(args: Arguments): Value {
  const [format, zone] = formatOf(args);
  const hasOffset = /%z|[XZ]/.test(quotedText(args.written(1)).replace(/'[^']*'/g, ''));
  return number(`(${args.dialect.parseTime(args.text(0), format, hasOffset ? "'UTC'" : zone)} * 1e0)`);
}

const formatDate: Operation = [
  2,
  3,
  (args) => text(args.dialect.formatTime(args.dialect.toTimestamp(args.number(0)), ...formatOf(args))),
];

export const TIME_FUNCTIONS: Record<string, Operation> = {
  bin: [1, 1, (args) => rounded(args, args.eventOrder(args.place)[0].sql)],
  datefloor: [2, 2, (args) => rounded(args, args.number(0))],
  dateceil: [2, 2, (args) => rounded(args, args.number(0), true)],
  frommillis: [1, 1, (args) => time(args.number(0))],
  now: [0, 0, ({ times }) => number(`floor(${times.now} / 1e3)`)],
  querystarttime: [0, 0, ({ times }) => number(times.since)],
  queryendtime: [0, 0, ({ times }) => number(times.until)],
  querytimerange: [0, 0, ({ times }) => number(`(${times.until} - ${times.since})`)],
  parsedate: [2, 3, parseDate],
  formatdate: formatDate,
  strftime: formatDate,
};
