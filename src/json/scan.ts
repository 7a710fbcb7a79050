// Finds the parts of JSON text without parsing it.

const [QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [34, 44, 91, 92, 93, 123, 125];

/** What stands between a string's quotes, as the source of a pattern. */
export const STRING_TEXT = String.raw`[^"\\]*(?:\\.[^"\\]*)*`;

/** Where the string whose text starts at `start` has its closing quote, or the end of `bytes`. */
export function closingQuote(bytes: Uint8Array, start: number): number {
  let at = start;
  while (at < bytes.length && bytes[at] !== QUOTE) at += bytes[at] === BACKSLASH ? 2 : 1;
  return Math.min(at, bytes.length);
}

/** Where the value at `start` ends, or -1. One that is no array or object must have a comma or a bracket after it. */
export function endOfValue(bytes: Uint8Array, start = 0): number {
  for (let at = start, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) at = closingQuote(bytes, at + 1);
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (depth > 0 && (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0) return at + 1;
    else if (depth === 0 && at > start && (byte === COMMA || byte === CLOSE_ARRAY)) return at;
  }
  return -1;
}

const ESCAPES = /(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4}))/g;

/** Text with each of JSON's escapes replaced by what it stands for. */
export const withoutJsonEscapes = (text: string): string =>
  text.replace(ESCAPES, (sequence) => JSON.parse(`"${sequence}"`));

const TOKEN = /["{}[\],:]|[^\s"{}[\],:]+/g;

/** The token at or after `from`: a string, a number or word, or a punctuation mark. Its text is empty at the end. */
export function tokenAt(json: string, from: number): { text: string; end: number } {
  TOKEN.lastIndex = from;
  const found = TOKEN.exec(json);
  if (!found) return { text: '', end: json.length };
  if (found[0] !== '"') return { text: found[0], end: TOKEN.lastIndex };
  // A pattern would run out of stack on a string with millions of escapes.
  let end = found.index + 1;
  while (end < json.length && json.charCodeAt(end) !== QUOTE) end += json.charCodeAt(end) === BACKSLASH ? 2 : 1;
  return { text: json.slice(found.index, end + 1), end: end + 1 };
}

export function tokensOf(json: string): string[] {
  const tokens: string[] = [];
  for (let token = tokenAt(json, 0); token.text; token = tokenAt(json, token.end)) tokens.push(token.text);
  return tokens;
}
