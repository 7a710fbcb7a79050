import { NotJson, parseJson } from '../../json/parse.js';
import { isNumber, isObject, type Json, type JsonObject } from '../../json/value.js';
import { matchesOf } from './finder.js';

// A message repeats its fields. A pattern that spans a key and its value matches only in the message, and one that is
// anchored only in the field. To hide the same in both, a mask must know where in the message each value is.

/** A value of `data` where the message has it, without its quotes. */
export interface PrintedValue {
  key: string;
  start: number;
  end: number;
  /** Whether it is a string of JSON, which a match that starts in it does not run out of. */
  isJson: boolean;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<==)(?:'[^'\\]*(?:\\.[^'\\]*)*'(?=\s|$)|[^\s"]+)|[^\s"=:,[\]{}]+/g;
const AFTER_KEY = /\s{0,80}:|=/y;

/** The values of JSON or of pairs, of which there can be any number, by their notation. */
function byNotation(text: string): PrintedValue[] {
  const values: PrintedValue[] = [];
  let [key, isJson] = ['', false];
  for (const { index, 0: token } of matchesOf(TOKEN, text)) {
    const quotes = Number(token.length > 1 && /^["']/.test(token) && token.at(-1) === token[0]);
    const [start, end] = [index + quotes, index + token.length - quotes];
    AFTER_KEY.lastIndex = index + token.length;
    if (text[index - 1] === '=' || !AFTER_KEY.test(text)) values.push({ key, start, end, isJson });
    else [key, isJson] = [unescaped(text.slice(start, end)), quotes === 1];
  }
  return values;
}

export function unescaped(text: string): string {
  const value = text.includes('\\') ? parseJson(`"${text}"`) : text;
  return value instanceof NotJson ? text.replace(/\\(["'\\])/g, '$1') : String(value);
}

function* leavesOf(value: Json, key: string): Generator<[string, string]> {
  if (typeof value === 'string' || isNumber(value)) yield [key, String(value)];
  else if (Array.isArray(value)) for (const item of value) yield* leavesOf(item, key);
  else if (isObject(value)) for (const [name, item] of Object.entries(value)) yield* leavesOf(item, name);
}

const MAX_FIELDS = 128;
const MAX_TRIES = 16;
const isInWord = (text: string, at: number) => /\w\w/.test(text.slice(Math.max(at - 1, 0), at + 1));

/** The few fields of any other parser, which come in the order of the line. */
function byOrder(text: string, data: JsonObject): PrintedValue[] {
  const values: PrintedValue[] = [];
  let [from, count] = [0, 0];
  for (const [key, value] of leavesOf(data, '')) {
    if (++count > MAX_FIELDS) break;
    const first = text.includes(value, from) ? text.indexOf(value, from) : text.indexOf(value);
    let start = first;
    for (let tries = 0; start >= 0 && (isInWord(text, start) || isInWord(text, start + value.length)); tries++) {
      start = tries < MAX_TRIES ? text.indexOf(value, start + 1) : -1;
    }
    if (start < 0) start = first;
    if (start < 0 || value === '') continue;
    from = start + value.length;
    values.push({ key, start, end: from, isJson: false });
  }
  return values.sort((a, b) => a.start - b.start);
}

/** Where a message has the values that were parsed from it, in order. */
export function printedValues(message: string, format: string, data: JsonObject): PrintedValue[] {
  const isJson =
    format === 'json' ||
    format === 'json-array' ||
    format === 'fluent-bit' ||
    (format === 'lambda' && /\}\s*\]?\s*$/.test(message.slice(-80)));
  return isJson || format === 'logfmt' ? byNotation(message) : byOrder(message, data);
}
