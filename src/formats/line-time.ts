import { valueAt } from '../json/path.js';
import { isNumber, type Json } from '../json/value.js';
import { parseAutomatically } from './formats.js';
import { COLOURS } from './header.js';
import { LEVEL_WORDS } from './level.js';
import { dataOf } from './parser.js';
import { timeAt } from './time-notations.js';

// The time that a line states as its own, for input that gives it no other.

const { raw } = String;

/** Seconds, milliseconds, microseconds or nanoseconds, from 2001 to 2096. Any other number is more likely a duration. */
function fromEpoch(digits: string): number | undefined {
  const [, seconds, rest = '', fraction = ''] = /^([1-3]\d{9})((?:\d{3}){0,3})(?:\.(\d+))?$/.exec(digits) ?? [];
  return seconds ? Number(seconds + (rest + fraction).padEnd(3, '0').slice(0, 3)) : undefined;
}

/** What may stand before the time in a header: a level, a tag in brackets, or a logger's own start. */
const BEFORE = new RegExp(
  raw`^\s{0,8}(?:(?:${LEVEL_WORDS.join('|')}|[DIWEF],|# Time|\d{1,10}:[MSCX])[:|]?\s{1,8}|\[[a-z][\w .-]{0,40}\]\s{0,8}|<\d{1,3}>1 )?[[(]?`,
  'i',
);
const EPOCH = /^(?:(?:node=\S{1,255} )?type=\w{1,40} msg=audit\()?(\d{10}\.\d{3,9})\b/;
const KEYS =
  'timestamp @timestamp time ts @t t.$date t T eventTime asctime datetime date Timestamp Time time_local query_timestamp event_timestamp'
    .split(' ')
    .map((path) => path.split('.'));

export const timeOfValue = (value: Json | undefined) =>
  typeof value === 'string' || isNumber(value) ? (fromEpoch(String(value)) ?? timeAt(String(value))) : undefined;

export function timeOfLine(line: string): number | undefined {
  const head = line.slice(0, 200).replace(COLOURS, '');
  const inHeader = timeAt(head, BEFORE.exec(head)?.[0].length) ?? fromEpoch(EPOCH.exec(head)?.[1] ?? '');
  if (inHeader !== undefined) return inHeader;
  const parsed = parseAutomatically(line);
  const data = dataOf(parsed);
  for (const keys of parsed.format === 'vpc-flow' ? [['start']] : KEYS) {
    const time = timeOfValue(valueAt(data, keys));
    if (time !== undefined) return time;
  }
  return undefined;
}
