import { literal } from '../base/sql.js';
import { ADDRESS_FUNCTIONS } from './address-functions.js';
import type { Arguments, Operation } from './operation.js';
import { regexOf } from './patterns.js';
import { quotedText, refuse } from './syntax.js';
import { TIME_FUNCTIONS } from './time-functions.js';
import {
  asCondition,
  asNumber,
  asText,
  choice,
  compared,
  condition,
  field,
  isText,
  number,
  text,
  type Value,
} from './values.js';

const ANY = Infinity;
const EARTH_KM = 6371;

const ofNumber = (build: (x: string) => string): Operation => [1, 1, (args) => number(build(args.number(0)))];
const ofText = (make: (sql: string) => Value, build: (text: string, args: Arguments) => string): Operation => [
  1,
  1,
  (args) => make(build(args.text(0), args)),
];
const ofTexts = (build: (a: string, b: string) => string): Operation => [
  2,
  2,
  (args) => condition(build(args.text(0), args.text(1))),
];
const arithmetic = (build: (x: string, y: string) => string): Operation => [
  2,
  2,
  (args) => number(build(args.number(0), args.number(1))),
];
const comparison = (sign: string): Operation => [
  2,
  2,
  (args) => condition(compared(args.value(0), sign, args.value(1))),
];
const logical = (word: string): Operation => [
  2,
  ANY,
  (args) => condition(`(${args.values().map(asCondition).join(` ${word} `)})`),
];
const trimming = (name: string): Operation => [
  1,
  2,
  (args) => text(`${name}(${args.text(0)}, ${args.count > 1 ? args.text(1) : "' ' || chr(9) || chr(10) || chr(13)"})`),
];

const finite = (sql: string) => `CASE WHEN abs(${sql}) < 1e308 THEN ${sql} END`;
const truncated = (x: string) => `(sign(${x}) * floor(abs(${x})))`;
const position = (x: string) => `CAST(least(greatest(floor(coalesce(${x}, 0)), 0), 1e9) AS integer)`;
const withPadding = (base64: string) =>
  `substr(${base64} || '===', 1, length(${base64}) + 3 - (length(${base64}) + 3) % 4)`;
const isTrue = (args: Arguments, index: number) => index < args.count && /^(?:true|1)$/i.test(args.written(index).text);
const whole = (sql: string, { keep }: Arguments) => keep(number(sql)).sql;

/** Missing values are passed over, as in AWS's own `greatest(@initDuration, 0)`. */
const extreme = (name: string, neutral: string): Operation => [
  1,
  ANY,
  (args) =>
    number(
      `nullif(${name}(${args
        .values()
        .map((value) => `coalesce(${asNumber(value)}, ${neutral})`)
        .join(', ')}), ${neutral})`,
    ),
];

function like(args: Arguments): Value {
  const pattern = args.written(1);
  if (pattern.type === 'pattern') return condition(args.dialect.matches(args.text(0), regexOf(pattern)));
  return condition(`(strpos(${args.text(0)}, ${args.text(1)}) > 0)`);
}

function isIn(args: Arguments): Value {
  const [value, list] = [args.value(0), args.values().slice(1)];
  const asLists = (as: (value: Value) => string) => condition(`(${as(value)} IN (${list.map(as).join(', ')}))`);
  if (list.length === 0) return condition('false');
  if (list.every(({ kind, constant = '' }) => kind === 'number' && /^.{1,15}$/.test(constant)))
    return asLists(asNumber);
  if (isText(value) && list.every(({ kind }) => kind === 'text')) return asLists(asText);
  return condition(`(${list.map((item) => compared(value, '=', item)).join(' OR ')})`);
}

function firstTrue(args: Arguments): Value {
  const values = args.values();
  const results = values.filter((_, at) => at % 2 === 1 || at === args.count - 1);
  const branch = (sql: string, at: number) =>
    2 * at + 1 < args.count ? `WHEN ${asCondition(args.value(2 * at))} THEN ${sql}` : `ELSE ${sql}`;
  return choice(results, (sqls) => `CASE ${sqls.map(branch).join(' ')} END`);
}

function round(args: Arguments): Value {
  const scale = args.count > 1 ? `power(10, ${args.number(1)})` : '1';
  return number(`(round(${args.number(0)} * ${scale}) / ${scale})`);
}

function haversine(args: Arguments): Value {
  const [a, b, c, d] = args.values().map((value) => `radians(${asNumber(value)})`);
  const half = whole(
    `power(sin((${c} - ${a}) / 2), 2) + cos(${a}) * cos(${c}) * power(sin((${d} - ${b}) / 2), 2)`,
    args,
  );
  return number(`CASE WHEN ${half} BETWEEN 0 AND 1 THEN ${2 * EARTH_KM} * asin(sqrt(${half})) END`);
}

function regexReplace(args: Arguments): Value {
  const given = args.written(1);
  const value = given.type === 'pattern' ? given.value : quotedText(given);
  return text(
    args.dialect.replaceAll(args.text(0), regexOf({ ...given, type: 'pattern', value }), quotedText(args.written(2))),
  );
}

/** The JSON text, if it is valid and starts with one of these brackets. */
const json = (sql: string, brackets: string, { dialect }: Arguments) =>
  `CASE WHEN ${dialect.matches(sql, String.raw`^\s*[${brackets}]`)} THEN ${dialect.validJson(sql)} END`;

function toHex(args: Arguments): Value {
  const integer = args.keep(number(`TRY_CAST(${truncated(args.number(0))} AS bigint)`)).sql;
  return text(`(CASE WHEN ${integer} < 0 THEN '-0x' ELSE '0x' END || ${args.dialect.toHex(`abs(${integer})`)})`);
}

function split(args: Arguments): Value {
  const by = quotedText(args.written(1)) || refuse(args.written(1), 'the delimiter is empty');
  return field(args.dialect.toJson(`split(${args.text(0)}, ${literal(by)})`));
}

/** By their names in lower case. */
export const FUNCTIONS: Record<string, Operation> = {
  ...Object.fromEntries(['=', '!=', '<', '<=', '>', '>='].map((sign) => [sign, comparison(sign)])),
  and: logical('AND'),
  or: logical('OR'),
  not: [1, 1, (args) => condition(`(NOT coalesce(${asCondition(args.value(0))}, false))`)],
  like: [2, 2, like],
  in: [1, ANY, isIn],
  '+': arithmetic((x, y) => `(${x} + ${y})`),
  '-': [1, 2, (args) => number(args.count > 1 ? `(${args.number(0)} - ${args.number(1)})` : `(0 - ${args.number(0)})`)],
  '*': arithmetic((x, y) => `(${x} * ${y})`),
  '/': arithmetic((x, y) => `(${x} / nullif(${y}, 0))`),
  '%': arithmetic((x, y) => `(${x} % nullif(${y}, 0))`),
  '^': arithmetic((x, y) => finite(`power(${x}, ${y})`)),

  ...Object.fromEntries(['abs', 'ceil', 'floor'].map((name) => [name, ofNumber((x) => `${name}(${x})`)])),
  log: ofNumber((x) => `CASE WHEN ${x} > 0 THEN ln(${x}) END`),
  sqrt: ofNumber((x) => `CASE WHEN ${x} >= 0 THEN sqrt(${x}) END`),
  greatest: extreme('greatest', '-1e308'),
  least: extreme('least', '1e308'),
  round: [1, 2, round],
  haversine: [4, 4, haversine],
  ...Object.fromEntries(['tonumber', 'todouble', 'tomillis'].map((name) => [name, ofNumber((x) => x)])),
  ...Object.fromEntries(['toint', 'tolong'].map((name) => [name, ofNumber(truncated)])),

  ispresent: [1, 1, (args) => condition(`(${args.value(0).sql} IS NOT NULL)`)],
  isnumeric: [1, 1, (args) => condition(`(${args.number(0)} IS NOT NULL)`)],
  coalesce: [1, ANY, (args) => choice(args.values(), (sqls) => `coalesce(${sqls.join(', ')}, NULL)`)],
  case: [2, ANY, firstTrue],
  if: [3, 3, firstTrue],
  messagesize: ofText(number, (sql, { dialect }) => `(${dialect.byteLength(sql)} * 1e0)`),

  jsonparse: ofText(field, (sql, args) => json(sql, '{\\[', args)),
  jsonstringify: ofText(text, (sql) => sql),
  jsonarraysize: ofText(number, (sql, args) => `(json_array_length(${json(sql, '\\[', args)}) * 1e0)`),
  jsonarraycontains: [
    2,
    2,
    (args) => condition(args.dialect.hasElement(args.dialect.elements(json(args.text(0), '\\[', args)), args.text(1))),
  ],

  isempty: ofText(condition, (sql) => `(coalesce(${sql}, '') = '')`),
  isblank: ofText(condition, (sql, { dialect }) => `(NOT ${dialect.matches(`coalesce(${sql}, '')`, '\\S')})`),
  concat: [
    1,
    ANY,
    (args) =>
      text(
        `concat('', ${args
          .values()
          .map((value) => `coalesce(${asText(value)}, '')`)
          .join(', ')})`,
      ),
  ],
  ...Object.fromEntries(['trim', 'ltrim', 'rtrim'].map((name) => [name, trimming(name)])),
  strlen: ofText(number, (sql) => `(length(${sql}) * 1e0)`),
  toupper: ofText(text, (sql) => `upper(${sql})`),
  tolower: ofText(text, (sql) => `lower(${sql})`),
  substr: [
    2,
    3,
    (args) =>
      text(
        `substr(${args.text(0)}, ${position(args.number(1))} + 1, ${position(args.count > 2 ? args.number(2) : '1e9')})`,
      ),
  ],
  replace: [3, 3, (args) => text(`replace(${args.values().map(asText).join(', ')})`)],
  regexreplace: [3, 3, regexReplace],
  strcontains: [
    2,
    3,
    (args) =>
      isTrue(args, 2) ? condition(`(strpos(lower(${args.text(0)}), lower(${args.text(1)})) > 0)`) : like(args),
  ],
  startswith: ofTexts((a, b) => `starts_with(${a}, ${b})`),
  endswith: ofTexts((a, b) => `starts_with(reverse(${a}), reverse(${b}))`),
  split: [2, 2, split],
  urlencode: ofText(text, (sql, { dialect }) => dialect.urlEncode(sql)),
  urldecode: ofText(text, (sql, { dialect }) => dialect.urlDecode(sql)),
  base64encode: ofText(text, (sql, { dialect }) => `to_base64(${dialect.toBytes(sql)})`),
  base64decode: ofText(text, (sql, { dialect }) => dialect.fromBytes(`from_base64(${withPadding(sql)})`)),
  hextoascii: ofText(text, (sql, { dialect }) => dialect.fromBytes(`from_hex(${sql})`)),
  hextodec: ofText(number, (sql, { dialect }) => `(${dialect.fromHex(dialect.replaceAll(sql, '^0[xX]', ''))} * 1e0)`),
  dectohex: [1, 1, toHex],
  ...TIME_FUNCTIONS,
  ...ADDRESS_FUNCTIONS,
};
