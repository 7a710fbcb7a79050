import { readDocument } from '../json/document.js';
import { isObject, type Json, type JsonObject, member } from '../json/value.js';
import { type Level, levelNamed, MONGODB, OPEN_TELEMETRY, POSTGRES, type Scale, SYSLOG, scale } from './level.js';

// Where structured messages keep their level and request id. The first key with a usable value wins.

/** A top-level key that can give the level. One more logger is one more of these. */
export interface LevelKey {
  key: string;
  /** It counts only in an object that has one key of each of these lists, and none of `without`. */
  beside?: string[][];
  without?: string[];
  /** What its string or number means; or for a key that holds an object, what that says. */
  scale?: Scale;
  within?(value: Json): Level | undefined;
}

const PINO = scale({ 10: 'trace', 20: 'debug', 30: 'info', 40: 'warn', 50: 'error', 60: 'fatal' });
const PYTHON = scale({ 10: 'debug', 20: 'info', 30: 'warn', 40: 'error', 50: 'fatal' });
const PYTHON_RECORD = ['levelno', 'levelname', 'pathname', 'lineno', 'funcName', 'asctime', 'exc_info', 'processName'];

const ownLevel = (value: Json | undefined) => (isObject(value) ? levelIn(value) : undefined);
const bodyLevel = (value: Json) => ownLevel(typeof value === 'string' ? readDocument(value)?.value : value);
const nestedLevel = (value: Json) => (isObject(value) ? scaled(levelNamed, member(value, 'level')) : undefined);

const named = (keys: string, own: Scale = PINO) => keys.split(' ').map((key) => ({ key, scale: own }));

export const LEVEL_KEYS: LevelKey[] = [
  // Lambda's JSON around a function's own. As in its text, `console.log` marks every line INFO.
  { key: 'message', beside: [['timestamp'], ['level'], ['requestId', 'AWSRequestId']], within: bodyLevel },
  { key: 'level', beside: [PYTHON_RECORD], scale: PYTHON },
  { key: 'level', beside: [['short_message']], scale: SYSLOG },
  { key: 'level', without: PYTHON_RECORD, scale: PINO },
  ...named('Level LEVEL severity Severity levelname log.level log_level logLevel LogLevel loglevel lvl'),
  ...named('severityText severity_text SeverityText @l @level level_name levelName', levelNamed),
  ...named('levelno level_number', PYTHON),
  ...named('severity_number severityNumber SeverityNumber', OPEN_TELEMETRY),
  { key: 'log', within: nestedLevel },
  { key: 'error_severity', scale: POSTGRES },
  { key: 's', beside: [['t'], ['c'], ['msg']], scale: MONGODB },
  { key: 'L', beside: [['T'], ['M']], scale: levelNamed },
  // Serilog's compact JSON leaves the level out when it is Information.
  { key: '@t', beside: [['@mt', '@m']], without: ['@l'], scale: () => 'info' },
];

/** Whether a key counts in an object that has these keys. */
const applies = ({ key, beside = [], without = [] }: LevelKey, has: (key: string) => boolean): boolean =>
  has(key) && beside.every((keys) => keys.some(has)) && !without.some(has);

const scaled = (read: Scale, value: Json | undefined) =>
  typeof value === 'string' || typeof value === 'number' ? read(String(value)) : undefined;

export const levelAt = ({ scale, within }: LevelKey, value: Json): Level | undefined =>
  scale ? scaled(scale, value) : within?.(value);

/** Those that count in an object with these keys, by their rank. */
export const levelKeysAmong = (keys: string[]): LevelKey[] =>
  LEVEL_KEYS.filter((place) => applies(place, (key) => keys.includes(key)));

/** A logger writes the same keys time after time. */
let last: { keys: string[]; places: LevelKey[] } = { keys: [], places: [] };

export function levelIn(data: JsonObject): Level | undefined {
  let [count, isSame] = [0, true];
  for (const key in data) if (COLUMN_KEYS.has(key)) isSame &&= last.keys[count++] === key;
  if (!isSame || count !== last.keys.length) {
    const keys = Object.keys(data).filter((key) => COLUMN_KEYS.has(key));
    last = { keys, places: levelKeysAmong(keys) };
  }
  for (const place of last.places) {
    const level = levelAt(place, data[place.key] ?? null);
    if (level) return level;
  }
  return undefined;
}

export const REQUEST_ID_KEYS = [
  'requestId request_id RequestId requestID awsRequestId aws_request_id AWSRequestId',
  'function_request_id reqId req_id x-request-id',
].flatMap((keys) => keys.split(' '));

/** The top-level keys that the level and the request id depend on. */
export const COLUMN_KEYS = new Set([
  ...LEVEL_KEYS.flatMap(({ key, beside = [], without = [] }) => [key, ...beside.flat(), ...without]),
  ...REQUEST_ID_KEYS,
  'spans',
]);

export const MAX_REQUEST_ID = 256;

/** What loggers write where there is no id. */
const PLACEHOLDER = /^(?:[\s?-]*|0[0-]{7,}|undefined|[<(]?(?:null|nil|none)[>)]?|n\/a|unknown|unset)$/i;

/** No placeholder is ten long, but for one that starts with a zero or a sign. */
export const isSurelyId = (length: number, first: number): boolean =>
  length >= 10 && first > 0x30 && first < 0x7f && first !== 0x3f;

export function asRequestId(value: Json | undefined): string | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (typeof value !== 'string' || value.length > MAX_REQUEST_ID) return undefined;
  return isSurelyId(value.length, value.charCodeAt(0)) || !PLACEHOLDER.test(value) ? value : undefined;
}

export function requestIdIn(data: JsonObject): string | undefined {
  for (const key of REQUEST_ID_KEYS) {
    // No object inherits any of these.
    const id = asRequestId(data[key]);
    if (id !== undefined) return id;
  }
  // Rust's Lambda runtime has it in one of the spans around the line.
  const spans = Object.hasOwn(data, 'level') ? member(data, 'spans') : undefined;
  const span = Array.isArray(spans)
    ? spans.find((span) => isObject(span) && span.name === 'Lambda runtime invoke')
    : undefined;
  return isObject(span) ? asRequestId(span.requestId) : undefined;
}
