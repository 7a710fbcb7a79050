import { MAX_VALUES } from '../base/limits.js';
import { isArrayOfObjects, readDocument } from '../json/document.js';
import { JsonReader, NotJson, parseJson } from '../json/parse.js';
import { tokenAt } from '../json/scan.js';

const TWO_LINES = /\}[ \t]{0,80}\r?\n[\r\n]{0,80}\{/;
const BOUNDARY = /\}\s{0,80}\{\s{0,80}["}]/g;

/**
 * The lines of a record that is no envelope. Fluent Bit and others send several lines of JSON as one record, and each
 * is a message, as is any other line between them. Any other text stays whole, however many lines it has.
 */
export function jsonLinesIn(text: string): string[] {
  if (!TWO_LINES.test(text) || !(parseJson(text) instanceof NotJson)) return [text];
  const lines = text.split(/\r?\n/, MAX_VALUES + 1);
  // The last may be cut off, so one object is proof enough where every line starts as one.
  const starts = lines.filter((line) => line.startsWith('{'));
  const messages = lines.filter((line) => line.trim() !== '');
  const areJson = starts.length * 2 > messages.length && starts.some((line) => readDocument(objectsIn(line)[0] ?? ''));
  return areJson && lines.length <= MAX_VALUES ? messages : [text];
}

/** Cuts JSON objects that stand back to back. A damaged one ends where the next begins. Any other text stays whole. */
export function objectsIn(text: string): string[] {
  if (!/^\s*\{/.test(text) || text.search(BOUNDARY) < 0) return [text];
  const parts: string[] = [];
  let sound = 0;
  for (let rest = text.trim(); rest !== ''; ) {
    const reader = new JsonReader(rest);
    const isSound = rest.startsWith('{') && !(reader.next() instanceof NotJson);
    BOUNDARY.lastIndex = Math.max(reader.offset - 1, 0);
    const end = isSound ? reader.offset : (BOUNDARY.exec(rest)?.index ?? rest.length) + 1;
    sound += Number(isSound);
    parts.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return parts.length > 1 && sound * 2 >= parts.length && parts[1]?.startsWith('{') ? parts : [text];
}

/** The text of each element, if the text is a JSON array of objects. */
export function elementsIn(text: string): string[] | undefined {
  if (!isArrayOfObjects(text)) return undefined;
  const elements: string[] = [];
  for (let token = tokenAt(text, 0), depth = 0, start = 0; token.text; token = tokenAt(text, token.end)) {
    if (token.text === '{' && depth++ === 0) start = token.end - 1;
    if (token.text === '}' && --depth === 0) elements.push(text.slice(start, token.end));
  }
  return elements;
}
