import { literal } from '../base/sql.js';

// All that the two engines spell differently. Each entry takes SQL and gives SQL, but for keys and patterns.

const duckdb = {
  matches: (text: string, regex: string) => `regexp_matches(${text}, ${literal(regex)})`,
  /** `$1` in the replacement is the first group. */
  replaceAll: (text: string, regex: string, by: string) =>
    `regexp_replace(${text}, ${literal(regex)}, ${literal(by.replaceAll('\\', '\\\\').replace(/\$(?=\d)/g, '\\'))}, 'g')`,
  validJson: (text: string) => `CASE WHEN json_valid(${text}) THEN ${text} END`,
  /** The text of what is at these keys. A number among them also counts the elements of an array. */
  member: (json: string, keys: string[]) =>
    `json_extract_string(${json}, ${literal(keys.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`).join(''))})`,
  elements: (json: string) => `json_extract_string(${json}, '$[*]')`,
  hasElement: (list: string, text: string) => `list_contains(${list}, ${text})`,
  toJson: (list: string) => `CAST(to_json(${list}) AS varchar)`,
  toBytes: (text: string) => `encode(${text})`,
  fromBytes: (bytes: string) => `try(decode(${bytes}))`,
  byteLength: (text: string) => `strlen(${text})`,
  urlEncode: (text: string) => `replace(replace(replace(url_encode(${text}), '%20', '+'), '%2A', '*'), '~', '%7E')`,
  urlDecode: (text: string) => `try(url_decode(replace(${text}, '+', ' ')))`,
  fromHex: (digits: string) => `TRY_CAST('0x' || ${digits} AS bigint)`,
  toHex: (integer: string) => `lower(hex(${integer}))`,
  now: 'epoch_ms(now())',
  toMillis: (timestamp: string) => `epoch_ms(${timestamp})`,
  toTimestamp: (millis: string) => `try(epoch_ms(CAST(${millis} AS bigint)))`,
  addMonths: (timestamp: string, months: string) => `try(${timestamp} + to_months(CAST(${months} AS integer)))`,
  timeNotation: 'strftime' as 'strftime' | 'java',
  formatTime: (timestamp: string, format: string, zone: string) =>
    `strftime(timezone(${zone}, timezone('UTC', ${timestamp})), ${format})`,
  parseTime: (text: string, format: string, zone: string) =>
    `epoch_ms(timezone(${zone}, try_strptime(${text}, ${format})))`,
  percentile: (number: string, share: number) => `quantile_disc(${number}, ${share})`,
};

export type Dialect = typeof duckdb;

/** The most values that Athena's `min(x, n)` keeps. Past them, an exact percentile would take unbounded memory. */
const EXACT = 10_000;

const athena: Dialect = {
  matches: (text, regex) => `regexp_like(${text}, ${literal(regex)})`,
  replaceAll: (text, regex, by) =>
    `regexp_replace(${text}, ${literal(regex)}, ${literal(by.replace(/\\|\$(?!\d)/g, '\\$&'))})`,
  validJson: (text) => `CASE WHEN try(json_parse(${text})) IS NOT NULL THEN ${text} END`,
  member(json, keys) {
    const at = `${json}, ${literal(`$${keys.map((key) => `["${key.replace(/["\\]/g, '\\$&')}"]`).join('')}`)}`;
    return `coalesce(json_extract_scalar(${at}), nullif(json_format(json_extract(${at})), 'null'))`;
  },
  elements: (json) =>
    `transform(CAST(json_parse(${json}) AS array(json)), e -> coalesce(json_extract_scalar(e, '$'), json_format(e)))`,
  hasElement: (list, text) => `contains(${list}, ${text})`,
  toJson: (list) => `json_format(CAST(${list} AS json))`,
  toBytes: (text) => `to_utf8(${text})`,
  fromBytes: (bytes) => `try(CASE WHEN to_utf8(from_utf8(${bytes})) = ${bytes} THEN from_utf8(${bytes}) END)`,
  byteLength: (text) => `length(to_utf8(${text}))`,
  urlEncode: (text) => `url_encode(${text})`,
  urlDecode: (text) => `try(url_decode(${text}))`,
  fromHex: (digits) => `try(from_base(${digits}, 16))`,
  toHex: (integer) => `to_base(${integer}, 16)`,
  now: 'round(to_unixtime(now()) * 1000)',
  toMillis: (timestamp) => `round(to_unixtime(${timestamp}) * 1000)`,
  toTimestamp: (millis) => `try(CAST(from_unixtime(CAST(${millis} AS bigint) / 1e3, 'UTC') AS timestamp))`,
  addMonths: (timestamp, months) => `try(date_add('month', CAST(${months} AS bigint), ${timestamp}))`,
  timeNotation: 'java',
  formatTime: (timestamp, format, zone) =>
    `format_datetime(at_timezone(with_timezone(${timestamp}, 'UTC'), ${zone}), ${format})`,
  parseTime: (text, format, zone) =>
    `try(round(to_unixtime(with_timezone(CAST(at_timezone(parse_datetime(${text}, ${format}), 'UTC') AS timestamp), ${zone})) * 1000))`,
  percentile: (number, share) =>
    `CASE WHEN count(${number}) > ${EXACT} THEN approx_percentile(${number}, ${share}) ` +
    `ELSE element_at(min(${number}, ${EXACT}), greatest(1, CAST(ceil(count(${number}) * ${share}) AS integer))) END`,
};

export const DIALECTS = { duckdb, athena };
