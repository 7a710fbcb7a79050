import { JsonReader, NotJson, parseJson } from './parse.js';
import { tokenAt } from './scan.js';
import { isObject, type Json, type JsonObject } from './value.js';

/** A JSON object that a producer logged. */
export interface JsonDocument {
  value: JsonObject;
  /** The producer's own text, changed only so that it fits on one line and every engine can read it. */
  text: string;
  /** Values that a repeated key overrode, and that `text` therefore lacks. */
  shadowed: Json[];
}

const STARTS_AS_OBJECT = /^[ \t\r\n]*\{/;
// Every escape is matched, so that the `u` after an escaped backslash is not taken for one.
const ESCAPES = /\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}|(\\ud[89a-f][\da-f]{2})|\\./gi;

function tidy(text: string): string {
  // In valid JSON a raw line break can only stand between tokens.
  const line = text.replace(/[\r\n]+/g, '').trim();
  return /\\ud/i.test(line) ? line.replace(ESCAPES, (match, lone) => (lone ? '\ufffd' : match)) : line;
}

/** The object that `text` is from end to end, if it is one. */
export function readDocument(text: string): JsonDocument | undefined {
  if (!STARTS_AS_OBJECT.test(text)) return undefined;
  const reader = new JsonReader(text);
  const value = reader.only();
  if (value instanceof NotJson || !isObject(value)) return undefined;
  if (!reader.repeated) return { value, text: tidy(text), shadowed: [] };

  const again = new JsonReader(text, { findShadowed: true });
  again.only();
  let kept = '';
  let from = 0;
  for (const { start, end } of again.shadowed.toSorted((a, b) => a.start - b.start)) {
    if (start >= from) kept += text.slice(from, start);
    from = Math.max(from, end);
  }
  return { value, text: tidy(kept + text.slice(from)), shadowed: again.shadowed.map(({ value }) => value) };
}

export function isArrayOfObjects(text: string): boolean {
  const value = /^\s*\[\s*\{/.test(text) ? parseJson(text) : undefined;
  return Array.isArray(value) && value.every(isObject);
}

/** The object that `text` is once Python's bare `NaN`, `Infinity` and `-Infinity` are strings. */
export function readWithNonNumbers(text: string): JsonDocument | undefined {
  if (!STARTS_AS_OBJECT.test(text) || !/NaN|Infinity/.test(text)) return undefined;
  let [mended, from] = ['', 0];
  for (let token = tokenAt(text, 0); token.text; token = tokenAt(text, token.end)) {
    if (!/^(?:NaN|-?Infinity)$/.test(token.text) || tokenAt(text, token.end).text === ':') continue;
    mended += `${text.slice(from, token.end - token.text.length)}"${token.text}"`;
    from = token.end;
  }
  return from > 0 ? readDocument(mended + text.slice(from)) : undefined;
}
